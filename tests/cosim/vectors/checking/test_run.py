"""Hangs, and the modulator's bursts."""

import numpy as np
import pytest

from cubeshape.cosim.vectors import FORMATS, check_capture, write_vectors
from cubeshape.golden import InputError

HEADER = "s_axis_tdata,s_axis_tvalid,s_axis_tready,m_axis_tdata,m_axis_tvalid,m_axis_tready"
IDLE = "0,0,1,0,0,1"


def run(tx, taken, sent, *tail):
    inputs = [f"{word:04x},1,1,0,0,1" for word in tx.inputs[:taken]]
    return [HEADER, IDLE, *inputs, *(f"0,0,1,{word},1,1" for word in tx.hex[:sent]), *tail]


@pytest.mark.parametrize("own_stimulus", [False, True])
def test_partial_does_not_hide_a_hang(tx, own_stimulus):
    def check(*rows, **options):
        return tx.check(
            run(tx, *rows), partial=True, **options, **({"stimulus": None} if own_stimulus else {})
        )

    assert "never came" in check(8, 1, *[IDLE] * 1000).problems[0]
    assert "refused an input" in check(8, 8, *["0001,1,0,0,0,1"] * 200).problems[0]
    assert "waited for m_axis_tready" in check(8, 3, *["0,0,1,0,1,0"] * 200).problems[0]
    assert check(8, 1, *[IDLE] * 1000, max_idle=2000)
    assert "5 clock(s) without a beat" in " ".join(check(8, 1, *[IDLE] * 5).notes)
    assert check(8, 8, *[IDLE] * 1000), "its source stopped, and it owes nothing"


def test_a_module_that_stops_taking_inputs_fails_without_partial(tx):
    assert tx.check(run(tx, 8, 8), None)
    assert not tx.check(run(tx, 8, 8, *["0001,1,0,0,0,1"] * 200), None)


def test_a_reset_forgives_neither_a_hang_nor_a_beat_too_many(tx):
    def check(rows):
        lines = [f"{row},0" for row in rows] + [f"{IDLE},1"] + [f"{row},0" for row in run(tx, 4, 4)[1:]]
        return tx.check([f"{HEADER},rst", *lines[1:]], None)

    assert check(run(tx, 7, 3)).compared == 7 and check(run(tx, 7, 3))
    assert check(run(tx, 8, 3, *[IDLE] * 200)).problems[0].startswith("hung")
    assert [m.problem for m in check(run(tx, 2, 3)).mismatches] == ["no input accounts for this beat"]


@pytest.mark.parametrize(
    "arguments",
    [
        {"design": "design.json"},
        {"capture": 3},
        {"stimulus": b"\0"},
        {"role": ["tx"]},
        {"columns": ["probe0"]},
        {"columns": {"m_axis_tdata": 1}},
        {"columns": {"tdata": "1"}},
        {"radix": 16},
        {"offset": 1.5},
        {"field_bits": 99},
        {"max_idle": "9"},
        {"samples_per_clock": 3},
        {"role": "modulator"},
    ],
    ids=str,
)
def test_bad_arguments(tx, tmp_path, arguments):
    assert tx.check(tx.hex)
    good = {
        "design": tx.design,
        "capture": tmp_path / "out.txt",
        "stimulus": tmp_path / "in.hex",
        "role": "tx",
    }
    with pytest.raises(InputError):
        check_capture(**{**good, **arguments})


@pytest.fixture
def modulator(designs, tmp_path):
    """Two packets, the second with x in the bytes that it does not keep, and their bursts."""
    design = designs("modulators/golden")
    (tmp_path / "in.hex").write_text("0f64636261\n1100000065\n13xxxx6867\n")

    def check(samples, header="", **options):
        np.savetxt(
            tmp_path / "out.csv",
            samples,
            "%d",
            ",",
            header=f"ant0_i,ant0_q,ant1_i,ant1_q{header}",
            comments="",
        )
        return check_capture(design, tmp_path / "out.csv", tmp_path / "in.hex", role="modulator", **options)

    return check, *(design.modulate(packet).reshape(-1, 4) for packet in (b"abcde", b"gh"))


def test_samples_as_a_dac_sees_them(modulator):
    check, first, second = modulator
    zeros = np.zeros((37, 4), int)
    assert check(np.vstack([first, second])) and check(np.vstack([zeros, first, zeros[:3], second, zeros]))
    gap = check(np.vstack([zeros, first, second[:90], zeros[:1], second[90:]]))
    assert not gap and "at beat 90 of burst 1" in gap.mismatches[0].problem
    assert not check(np.vstack([first, zeros + 1, second]))
    assert not check(np.vstack([first, second, zeros, zeros + 1]))
    assert not check(np.vstack([first, zeros]))
    assert check(np.vstack([first, *[zeros] * 30]), partial=True).problems[0].startswith("hung")


def test_the_modulator_s_flags_and_idle_words(modulator):
    check, *bursts = modulator
    rows = np.vstack([np.column_stack([b, np.tile([1, 0, 0, 0], (len(b), 1))]) for b in bursts])
    rows[[len(bursts[0]) - 1, -1], 5] = 1

    def problems(at, row):
        return " ".join(check(np.insert(rows, at, row, axis=0), ",tvalid,tlast,clipped,underflow").problems)

    assert problems(0, [0] * 8) == problems(50, [0] * 7 + [1]) == ""
    assert "underflow is not 1" in problems(50, [0] * 8) and "underflow is not 1" in problems(
        0, [0] * 7 + [1]
    )
    assert "tdata is not 0" in problems(len(bursts[0]), [5] + [0] * 7)
    rows[60, 6] = 1
    assert [m.field for m in check(rows, ",tvalid,tlast,clipped,underflow").mismatches] == ["clipped"]


def test_the_modulator_s_vectors(designs, tmp_path):
    design = designs("modulators/golden")
    written = write_vectors(design, tmp_path, formats=FORMATS, count=9)
    assert len(written) == 40 and written[tmp_path / "modulator_in.hex"] == 9
    words = [int(word, 16) for word in (tmp_path / "modulator_in.hex").read_text().splitlines()[3:]]
    assert [word >> 32 for word in words[:7]] == [0x0F, 0x11, 0x10, 0x11, 0x13, 0x17, 0x1F]
    burst = design.modulate((words[0] % 2**32 + (words[1] % 256 << 32)).to_bytes(5, "little")).reshape(-1, 4)
    np.testing.assert_array_equal(np.load(tmp_path / "modulator_out.npy")[: len(burst), :4], burst)
    for name in FORMATS:
        result = check_capture(design, tmp_path / f"modulator_out.{name}")
        assert result and result.sideband_checked
