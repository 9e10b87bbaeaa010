from pathlib import Path

import numpy as np
import pytest

from cubeshape.cosim.exhaustive import plan
from cubeshape.cosim.modulator.packets import scenario_packets
from cubeshape.cosim.vectors import write_vectors
from cubeshape.golden import Design
from cubeshape.golden.stimulus.packets import loud_packet
from cubeshape.rtl import Options
from cubeshape.rtl.bundle.vectors import vectors_of
from cubeshape.rtl.ports import interface_of

STORED = Path(__file__).parents[2] / "designs" / "modulators"


def share_moved(design, packet):
    """Of the packet's layers, those whose points look-ahead changes."""
    symbols = design.frame(packet)
    unmoved = design.shape(symbols.reshape(-1, design.n))
    return np.any(design.shape_burst(symbols).reshape(unmoved.shape) != unmoved, axis=(1, 2)).mean()


@pytest.fixture(scope="module", params=["golden-64-hnf", "perfect4-64-plus"])
def design(request):
    return Design.load(STORED / f"{request.param}-round-lookahead.json")


def test_a_loud_packet_moves_far_more_than_a_random_one(design):
    rng = np.random.default_rng(1)
    assert share_moved(design, loud_packet(design, 3000, rng)) > 3 * share_moved(design, rng.bytes(3000))


@pytest.mark.parametrize("length", [0, 1, 2, 3, 100])
def test_a_loud_packet_has_the_length_asked_for(design, length):
    assert len(loud_packet(design, length, np.random.default_rng(1))) == length


def test_the_scenarios_the_compiled_loop_and_the_vectors_have_loud_packets(design, tmp_path):
    usual = share_moved(design, np.random.default_rng(1).bytes(3000))
    loop = plan(design, "modulator", vectors=20_000)
    write_vectors(design, tmp_path, roles=["modulator"], formats=["npy"], count=500)
    beats = np.load(tmp_path / "modulator_in.npy")
    ends = np.flatnonzero(beats[:, -1]) + 1
    for packets in (
        scenario_packets(design, 1, 100, 100)["moves"],
        [loop.content(index) for index in range(20)],
        [rows[:, :4].astype(np.uint8).tobytes() for rows in np.split(beats, ends[:-1])],
    ):
        assert share_moved(design, max(packets, key=len)) > 2.5 * usual


def test_the_long_packet_of_the_bundle_s_testbench_is_loud(design):
    inputs, _, facts = vectors_of(interface_of(design, "modulator", Options()))
    packet = b"".join(beat["tdata"].to_bytes(4, "little") for beat in inputs[: facts["long"]])
    assert share_moved(design, packet) > 2.5 * share_moved(design, np.random.default_rng(1).bytes(3000))
