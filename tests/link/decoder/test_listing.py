"""Expected values come from `shape_burst`, from enumeration in NumPy, and from the unshaped code's `ml`."""

import functools
from pathlib import Path

import numpy as np
import pytest

from cubeshape.golden import Design
from cubeshape.link import channel
from cubeshape.link.cep import error_rates
from cubeshape.link.decoder import decode
from cubeshape.link.decoder.reshaping import is_possible, shaped_between
from cubeshape.link.decoder.runner import list_words
from cubeshape.link.receiver import demodulate, packets, through_channel
from cubeshape.link.receiver.bursts import find_bursts

STORED = Path(__file__).parents[2] / "designs/modulators/golden-64-hnf-round-lookahead.json"
OTHERS = [("golden", 64, "plus"), ("perfect3", 16, "snf"), ("dft4", 16, "hnf")]
KINDS = [(), *(pytest.param(kind, marks=pytest.mark.full) for kind in OTHERS)]


@functools.cache
def ahead(*kind):
    if not kind:
        return Design.load(STORED)
    return Design.create(*kind, region="round", rolloff=0.25, lookahead=2, effort=0)


def random_symbols(design, count, seed=0):
    return np.random.default_rng(seed).integers(design.qam, size=(count, design.layers, design.n))


def heard(design, symbols, snr_db):
    drawn = channel.rayleigh(design, len(symbols), snr_db)
    return drawn.receive(design.burst_codewords(symbols)), drawn.gains, drawn.noise_power


@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_a_codeword_is_shaped_again_as_in_its_burst(kind):
    design, moves = ahead(*kind), 0
    for seed, count in enumerate([300, 1, 2, 3, 3, 4, 5, 6]):
        burst = random_symbols(design, count, seed)
        sent = design.shape_burst(burst)
        assert np.array_equal(shaped_between(design, burst, np.arange(count), burst), sent)
        assert is_possible(design, sent).all()
        moves += np.sum(sent.ravel() != design.shape(burst.reshape(-1, design.n)).ravel())
    assert moves


def test_a_rival_takes_the_place_of_one_codeword_only():
    design = ahead()
    burst, rivals, places = random_symbols(design, 6), random_symbols(design, 18, 1), np.arange(18) // 3
    for place, rival, points in zip(
        places, rivals, shaped_between(design, burst, places, rivals), strict=True
    ):
        changed = burst.copy()
        changed[place] = rival
        assert np.array_equal(points, design.shape_burst(changed)[place])


def test_a_member_that_no_move_reaches_is_not_possible():
    design = ahead()
    symbols = random_symbols(design, 200)
    points = design.shape(symbols.reshape(-1, 2)).reshape(-1, 2, 2, 2)
    assert is_possible(design, points).all()
    step = np.zeros_like(points)
    step[:, 1] = np.reshape(design.shaper.cell_vectors(2, 0)[0], (2, 2)).T
    forth, back = points + step, points - step
    both = design.unshape(forth)[1].all(axis=1) & design.unshape(back)[1].all(axis=1)
    assert both.sum() > 20  # the unshaper takes both, but a position has only one step
    assert not (is_possible(design, forth) & is_possible(design, back)).any()


@pytest.mark.parametrize("capacity", [3, 64])
def test_the_list_holds_the_points_that_enumeration_finds(capacity):
    design = Design.create(generator=np.eye(2), qam=16, method="none")
    received, gains, noise = heard(design, random_symbols(design, 40), 11)
    lists = list_words(design, gains, received, noise, 10**6, 2, capacity=capacity, margin=5 * noise)[1]
    grid = np.indices((16,) * 4).reshape(4, -1).T - 8
    signals = design.signal(grid.reshape(-1, 2, 2))
    prior = noise * np.sum(np.abs(signals) ** 2 / design.stats.mean_power, axis=1)
    for word, listed in enumerate(lists):
        metrics = np.sum(np.abs(received[word] - signals @ gains[word].T) ** 2, axis=1) + prior
        near = np.flatnonzero(metrics < metrics.min() + 5 * noise)
        expected = grid[near[np.argsort(metrics[near])][:capacity]]
        assert np.array_equal(listed[np.isfinite(listed[:, -1]), :-1], expected)


def test_the_list_decoder_wins_back_what_ml_gains_on_the_unshaped_code(designs):
    pair = [ahead(), designs("golden", 64, "none")]
    (lattice, _), (listed, unshaped) = (
        [c.points[0].errors for c in error_rates(pair, [27], decoder=name, trials=4000, workers=1).curves]
        for name in ("lattice", "ml")
    )
    assert listed < 0.87 * lattice and listed < 1.15 * unshaped


@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_without_noise_every_point_comes_back(kind):
    design = ahead(*kind)
    for count in (0, 1, 100):
        symbols = random_symbols(design, count)
        points = decode(design, *heard(design, symbols, np.inf), decoder="ml").points
        assert np.array_equal(points, design.shape_burst(symbols))
    packet = bytes(range(200))
    received = through_channel(design, [design.modulate(packet)], snr_db=45)
    assert demodulate(design, received, decoder="ml") == [packet]


def test_the_receivers_blocks_change_no_decision(monkeypatch):
    design = ahead()
    samples = design.modulate(np.random.default_rng(0).bytes(240))
    [burst] = find_bursts(design, [through_channel(design, [samples], snr_db=19, gains=np.eye(2))])
    whole = packets.decide(design, burst, "ml")
    assert not np.array_equal(whole, packets.decide(design, burst, "lattice"))
    monkeypatch.setattr(packets, "_CODEWORDS", 30)
    assert np.array_equal(packets.decide(design, burst, "ml"), whole)
