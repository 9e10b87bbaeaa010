"""The expected packets are those that were sent, and the expected channel is the one that was applied."""

import functools
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

from cubeshape.golden import Design, InputError
from cubeshape.golden.modulator.burst import burst_samples
from cubeshape.golden.modulator.framing import scramble
from cubeshape.link.receiver import demodulate, receive, through_channel

STORED = Path(__file__).parents[2] / "designs" / "modulators"
PACKETS = [np.random.default_rng(size).bytes(size) for size in (0, 1, 37, 700, 4)] + [bytes(90)]
full = pytest.mark.full


@functools.cache
def modulator(name):
    if name in ("golden", "perfect4"):
        return Design.load(next(STORED.glob(f"{name}-64-plus-*.json")))
    options = {
        "ofdm": {"code": "dft8", "rolloff": 0.35, "oversampling": 2},
        "precoder": {"generator": [[1, 0.5], [-0.5j, 1]], "region": "round", "rolloff": 1, "oversampling": 8},
        "hexagonal": {"code": "perfect3", "method": "hnf", "region": "round", "rolloff": 0.1, "backoff": 6},
    }[name]
    return Design.create(qam=16, effort=0, **options)


@pytest.fixture(scope="module")
def golden():
    return modulator("golden")


def sent(design, packets=PACKETS):
    return [design.modulate(packet) for packet in packets]


@pytest.mark.parametrize(
    "name", ["golden", "perfect4", "ofdm", "precoder", pytest.param("hexagonal", marks=full)]
)
def test_packets_come_back(name):
    design = modulator(name)
    bursts = sent(design)
    assert demodulate(design, np.concatenate(bursts) @ [1, 1j]) == PACKETS
    for decoder, snr_db, gap in (
        ("lattice", np.inf, 0),
        ("ml", 40, 0),
        ("lattice", 40, 3),
        ("lattice", 60, 45),
    ):
        received = through_channel(design, bursts, snr_db=snr_db, receivers=design.n + 1, delay=13, gap=gap)
        assert demodulate(design, received, decoder=decoder) == PACKETS


def test_fewer_receivers_than_antennas():
    design = modulator("perfect4")
    received = through_channel(design, sent(design, PACKETS[:3]), snr_db=50, receivers=3)
    assert demodulate(design, received) == PACKETS[:3]


@pytest.mark.parametrize("unit", [1e-30, 1e30])
def test_a_burst_is_described_in_any_unit(golden, unit):
    gains, burst = np.array([[1, 1j], [0.6 - 0.8j, -1]]), golden.modulate(PACKETS[2])
    found = list(
        receive(
            golden, [unit * through_channel(golden, [burst] * 30, snr_db=35, gains=gains, delay=7, gap=1)]
        )
    )
    assert [(each.start, each.length) for each in found] == [
        (7 + k * (len(burst) + 1), len(burst)) for k in range(30)
    ]
    assert np.mean([each.snr_db for each in found]) == pytest.approx(35, abs=0.4)
    np.testing.assert_allclose(np.mean([each.gains for each in found], axis=0) / unit, gains, atol=3e-3)


def test_neighbours_of_very_different_strength(golden):
    levels = [1, 0.03, 1, 30, 1, 1]
    received = np.concatenate(
        [level * (burst @ [1, 1j]) for level, burst in zip(levels, sent(golden), strict=True)]
    )
    assert demodulate(golden, received) == PACKETS


def test_failed_bursts_are_reported_and_never_returned(golden):
    bursts = sent(golden, [PACKETS[3]] * 3)
    bursts[0][600:640] *= -1
    received = through_channel(golden, [*bursts[:2], bursts[2][:-200]], snr_db=50)
    assert [(each.packet, each.failure) for each in receive(golden, [received])] == [
        (None, "its CRC fails"),
        (PACKETS[3], None),
        (None, "the samples end before the burst does"),
    ]
    assert demodulate(golden, received) == [PACKETS[3]]


def test_a_frame_inside_a_payload_is_no_packet(golden):
    inner = golden.frame(b"inner")
    bits = (inner.reshape(-1, 1) >> np.arange(golden.symbol_bits)) & 1
    outer = scramble(np.packbits(bits, bitorder="little").tobytes()) + bytes(60)
    assert golden.unframe(golden.frame(outer)[: len(inner)]) == b"inner"
    received = golden.modulate(outer) @ [1, 1j]
    assert demodulate(golden, received) == [outer]
    short = golden.burst_length(5)
    assert not any(demodulate(golden, received[:cut]) for cut in range(short - 60, short + 8, 2))
    received[-120:-100] *= -1
    assert demodulate(golden, received) == []


def test_a_preamble_alone(golden):
    blocks = burst_samples(golden.modulator, golden.dac_bits, [])
    (found,) = receive(golden, (block.words @ [1, 1j] for block in blocks))
    assert found.failure == "no payload follows its preamble"


@pytest.mark.parametrize("level", [0, 1])
def test_noise_and_silence_hold_no_burst(golden, level):
    noise = np.random.default_rng(1).normal(size=(50_000, 2)) @ [1, 1j]
    assert list(receive(golden, [level * noise])) == list(receive(golden, [])) == []


def test_a_stream_is_read_in_flat_memory(golden):
    period = through_channel(golden, sent(golden, PACKETS[3:4]), snr_db=50, delay=3000, receivers=3)

    def peak(count):
        tracemalloc.start()
        blocks = (block for _ in range(count) for block in np.array_split(period, [1, 2, 3100]))
        assert sum(each.packet == PACKETS[3] for each in receive(golden, blocks)) == count
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return used

    demodulate(golden, period)
    assert peak(40) < 1.3 * peak(10)


@pytest.mark.parametrize(
    ("received", "message"),
    [
        (np.zeros((9, 2, 2), int), r"words @ \[1, 1j\]"),
        (np.zeros((2, 900), complex), "1 to 256 receivers"),
        ([[1j], [1j, 2]], "ragged"),
        (np.full((9, 2), np.nan, complex), "not finite"),
    ],
)
def test_bad_samples_are_refused(golden, received, message):
    with pytest.raises(InputError, match=message):
        demodulate(golden, received)


def test_bad_arguments_are_refused_at_once(golden, designs):
    with pytest.raises(InputError, match="has no modulator"):
        receive(designs("golden"), [])
    with pytest.raises(InputError, match="unknown decoder"):
        receive(golden, [], decoder="zf")
    with pytest.raises(InputError, match=r"here \(3, 2\)"):
        through_channel(golden, [], gains=np.eye(3))
