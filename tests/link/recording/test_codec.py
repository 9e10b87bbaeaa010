import json
import tracemalloc

import numpy as np
import pytest
import sigmf

from cubeshape.cosim.vectors import decode, encode
from cubeshape.golden import Design, InputError
from cubeshape.link.recording.inverse import Inverse


def round_trip(design, folder, payload):
    (folder / "in.bin").write_bytes(payload)
    encode(design, folder / "in.bin", folder / "a.b", force=True)
    assert decode(design, folder / "a.b.sigmf-data", folder / "out.bin", force=True).intact
    return (folder / "out.bin").read_bytes()


def random_bytes(size):
    return np.random.default_rng(size).bytes(size)


@pytest.mark.parametrize(
    "options",
    [
        {"code": "perfect4", "method": "hnf", "region": "round"},
        {"code": "perfect5", "qam": 256},
        {"code": "perfect3", "qam": 4},
        {"code": "golden", "qam": 256, "method": "none", "dac_bits": 8},
        {"code": "dft8", "qam": 16},
        {"code": "dft64", "method": "block"},
    ],
    ids=str,
)
def test_any_payload_comes_back(designs, tmp_path, options):
    for payload in (b"", b"\0", b"\xff" * 97, random_bytes(3001)):
        assert round_trip(designs(**options), tmp_path, payload) == payload


@pytest.mark.parametrize("gamma", [None, 0.6 + 0.8j])
def test_a_skewed_matrix_comes_back(tmp_path, gamma):
    design = Design.create(generator=[[1, 7.1 + 1j], [0.9, 7.5]], gamma=gamma, qam=16, effort=0)
    assert round_trip(design, tmp_path, random_bytes(2000)) == random_bytes(2000)


def test_a_coarse_dac_is_searched_where_rounding_is_not_enough(designs, tmp_path):
    design = designs("golden", 4096, "none", dac_bits=8)
    symbols = np.random.default_rng(1).integers(4096, size=(3000, 2, 2))
    inverse = Inverse(design)
    assert np.array_equal(inverse.symbols(design.transmit(symbols)), symbols)
    inverse.certain = True
    assert not np.array_equal(inverse.symbols(design.transmit(symbols)), symbols)


def test_a_dac_that_is_too_coarse_writes_nothing(tmp_path):
    design = Design.create(generator=[[1, 0], [0, 0.05]], qam=1024, method="none", dac_bits=8, effort=0)
    with pytest.raises(InputError, match=r"8-bit DAC words are too coarse.* more --dac-bits"):
        round_trip(design, tmp_path, random_bytes(500))
    assert [path.name for path in tmp_path.iterdir()] == ["in.bin"]


@pytest.mark.parametrize("size", [0, 24])
def test_the_sigmf_library_reads_the_dac_words(designs, tmp_path, size):
    design, payload = designs(), random_bytes(size)
    (tmp_path / "in.bin").write_bytes(payload)
    encode(design, tmp_path / "in.bin", tmp_path / "burst", sample_rate=1e6)
    recording = sigmf.fromfile(tmp_path / "burst.sigmf-meta", autoscale=False)
    recording.validate()
    bits = int.from_bytes(payload, "little")
    symbols = np.array([bits >> 6 * k & 63 for k in range(max(size * 8 // 6, 16))]).reshape(-1, 4, 4)
    np.testing.assert_array_equal(recording[:], design.transmit(symbols).reshape(-1, 4, 2) @ [1, 1j])
    assert recording.sample_rate == 1e6


def test_memory_does_not_grow_with_the_payload(designs, tmp_path):
    design, peaks = designs(), []
    for size in (1, 400_000, 2_000_000):
        (tmp_path / "in.bin").write_bytes(random_bytes(size))
        tracemalloc.start()
        encode(design, tmp_path / "in.bin", tmp_path / "burst")
        assert decode(design, tmp_path / "burst", tmp_path / f"out{size}.bin").intact
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < peaks[1] + 500_000


def test_damage_and_other_people_s_files(designs, tmp_path):
    design, burst, out = designs(), tmp_path / "burst", tmp_path / "out.bin"
    meta, data = tmp_path / "burst.sigmf-meta", tmp_path / "burst.sigmf-data"
    (tmp_path / "in.bin").write_bytes(random_bytes(120))
    encode(design, tmp_path / "in.bin", burst)
    out.write_text("mine")
    with pytest.raises(InputError, match="did not write it"):
        decode(design, burst, out)
    with pytest.raises(InputError, match="another design"):
        decode(designs(method="hnf"), burst, out, force=True)
    data.write_bytes(bytes(16) + data.read_bytes()[16:])
    assert not decode(design, burst, out, force=True).intact
    with pytest.raises(InputError, match="did not write it"):
        encode(design, tmp_path / "in.bin", burst)
    data.write_bytes(data.read_bytes()[:-1])
    with pytest.raises(InputError, match="cut short"):
        decode(design, burst, out, force=True)
    facts = json.loads(meta.read_text())["global"]
    for text, message in [
        ("{", "not JSON"),
        ("[]", "not SigMF"),
        (json.dumps({"global": {**facts, "cubeshape:payload_bytes": "9"}}), "lacks a valid"),
        (json.dumps({"global": {**facts, "core:datatype": "cf32_le"}}), "ci16_le"),
    ]:
        meta.write_text(text)
        with pytest.raises(InputError, match=message):
            decode(design, burst, out, force=True)
    assert out.read_text() == "mine"
