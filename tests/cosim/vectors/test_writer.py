import subprocess

import numpy as np
import pytest

from cubeshape.cosim.vectors import FORMATS, check_capture, write_vectors
from cubeshape.golden import InputError
from cubeshape.golden.roles import ROLES
from cubeshape.rtl import Options
from cubeshape.rtl.bundle.manifest import describe


@pytest.mark.parametrize(("code", "qam"), [("perfect4", 64), ("perfect5", 64), ("golden", 4), ("golden", 16)])
@pytest.mark.parametrize("count", [1, 150])
def test_check_reads_back_every_file(designs, tmp_path, code, qam, count):
    design = designs(code, qam)
    written = write_vectors(design, tmp_path, formats=FORMATS, count=count)
    assert len(written) == 30
    for role in ROLES:
        for name, other in zip(FORMATS, FORMATS[1:] + FORMATS[:1], strict=True):
            path = tmp_path / f"{role}_out.{name}"
            result = check_capture(design, path, tmp_path / f"{role}_in.{other}")
            assert result.passed and result.compared == written[path] >= count
            assert (result.role, result.sideband_checked) == (role, role != "shaper")


def test_numpy_and_icarus_read_the_model_s_words(designs, tmp_path):
    design = designs()
    write_vectors(design, tmp_path, roles=["tx"], formats=["hex", "npy", "csv"], count=6)
    layers, slots = np.load(tmp_path / "tx_in.npy"), np.load(tmp_path / "tx_out.npy")
    words = design.transmit(layers.reshape(2, 4, 4)).reshape(8, 8)
    np.testing.assert_array_equal(slots, np.column_stack([words, [0, 0, 0, 1] * 2]))
    np.testing.assert_array_equal(np.loadtxt(tmp_path / "tx_out.csv", delimiter=",", skiprows=3), slots)
    (tmp_path / "tb.v").write_text(
        """module tb; reg [23:0] in [0:7]; reg [128:0] out [0:7]; integer k;
        initial begin $readmemh("tx_in.hex", in); $readmemh("tx_out.hex", out);
        for (k = 0; k < 8; k = k + 1)
          $display("%0d %0d %0d", in[k][11:6], $signed(out[k][63:48]), out[k][128]);
        end endmodule"""
    )
    subprocess.run(["iverilog", "-o", "tb", "tb.v"], cwd=tmp_path, check=True)
    shown = subprocess.run(["vvp", "tb"], cwd=tmp_path, check=True, capture_output=True, text=True).stdout
    assert shown.split() == [str(v) for v in np.column_stack([layers[:, 1], slots[:, [3, 8]]]).flat]


def test_files_are_tied_to_their_design(designs, tmp_path):
    write_vectors(designs(), tmp_path, roles=["shaper"], formats=FORMATS, count=8)
    for name in FORMATS:
        with pytest.raises(InputError, match="written for another design"):
            check_capture(designs(method="hnf"), tmp_path / f"shaper_out.{name}")
    path = tmp_path / "shaper_out.hex"
    path.write_text(path.read_text().replace("cubeshape-vectors 1", "cubeshape-vectors 3"))
    with pytest.raises(InputError, match=r"vector format 3 .* upgrade"):
        check_capture(designs(), path)


def test_only_our_own_files_are_replaced(designs, tmp_path):
    def write(**options):
        write_vectors(designs(), tmp_path, roles=["shaper"], formats=FORMATS, **options)

    write(count=600)
    write(count=8)
    np.save(tmp_path / "shaper_out.npy", np.arange(3))
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(InputError, match="did not write it"):
        write(count=9)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
    write(count=9, force=True)
    assert np.load(tmp_path / "shaper_out.npy").shape == (9, 8)


def test_too_many_beats_are_refused(designs, tmp_path):
    with pytest.raises(InputError, match="1 to 1,048,576 beats"):
        write_vectors(designs(), tmp_path, count=10**9)


@pytest.mark.parametrize("tuser_bits", [1, 40])
def test_a_bundle_s_options_are_followed(designs, tmp_path, tuser_bits):
    design, options = designs("golden"), Options(msb_align=True, input_tlast=True, tuser_bits=tuser_bits)
    bundle = describe(tmp_path, design, options, dict.fromkeys(ROLES, 9))
    write_vectors(bundle, tmp_path, formats=FORMATS, count=40)
    given, sent = (
        [int(w, 16) for w in (tmp_path / f"tx_{end}.hex").read_text().splitlines()[3:]]
        for end in ("in", "out")
    )
    layers = np.array([[word & 63, word >> 6 & 63] for word in given])
    assert [word & 0xFFFF for word in sent] == (
        design.transmit(layers.reshape(-1, 2, 2))[..., 0, 0] * 16 % 65536
    ).ravel().tolist()
    assert [word >> 64 for word in sent] == [word >> 16 for word in given]
    for role in ROLES:
        for name in FORMATS:
            result = check_capture(design if name == "hex" else bundle, tmp_path / f"{role}_out.{name}")
            assert result and result.sideband_checked
    (tmp_path / "wrong.hex").write_text("".join(f"{word ^ 1 << 64 + tuser_bits:x}\n" for word in sent))
    assert check_capture(bundle, tmp_path / "wrong.hex", tmp_path / "tx_in.hex").differing == 40
    (tmp_path / "plain.hex").write_text("".join(f"{word & 0xFFFF:04x}\n" for word in given))
    result = check_capture(bundle, tmp_path / "wrong.hex", tmp_path / "plain.hex", role="tx")
    assert not result.sideband_checked and result.notes[0].startswith("the stimulus has no tuser")


@pytest.mark.parametrize(
    "arguments", [{"folder": None}, {"count": "9"}, {"seed": -1}, {"formats": 3}, {"roles": "rx"}]
)
def test_bad_arguments(designs, tmp_path, arguments):
    with pytest.raises(InputError):
        write_vectors(designs("golden"), **{"folder": tmp_path, **arguments})
