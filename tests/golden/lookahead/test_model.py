import itertools
import json
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from cubeshape.golden import Design, InputError, designfile, reference
from cubeshape.golden.lookahead.members import moved_path

STORED = Path(__file__).parents[2] / "designs" / "modulators"
SLOW = pytest.mark.full
KINDS = [
    ("golden", 64, "hnf", 3),
    ("golden", 64, "plus", 2),
    ("dft4", 16, "plus", 1),
    pytest.param(("perfect3", 16, "plus", 4), marks=SLOW),
    pytest.param(("perfect5", 64, "snf", 1), marks=SLOW),
    pytest.param(("golden", 4, "hnf", 1), marks=SLOW),
    pytest.param(("golden", 4096, "plus", 1), marks=SLOW),
]


@pytest.fixture(scope="module", params=KINDS, ids=str)
def design(request, designs):
    *kind, stages = request.param
    return designs(*kind, "round", rolloff=0.25, lookahead=stages)


def burst_of(design, codewords):
    return np.random.default_rng(1).integers(design.qam, size=(codewords, design.layers, design.n))


def moved_layers(design, symbols):
    plain = design.shape(symbols.reshape(-1, design.n))
    return np.any(design.shape_burst(symbols).reshape(plain.shape) != plain, axis=(1, 2))


def test_the_model_is_the_reference(design):
    """The reference is slow and moves can be rare, so the burst is cut from round a move in a longer one."""
    longer, half = burst_of(design, 2000), 300 // (design.layers * design.n)
    start = max(moved_layers(design, longer).argmax() // design.layers - half, 0)
    symbols = longer[start : start + 2 * half]
    points, moved = design.shape_burst(symbols), moved_layers(design, symbols)
    np.testing.assert_array_equal(points, reference.shape_burst(design, symbols.tolist()))
    assert moved.any()
    first = moved.argmax()
    assert (
        reference.unshape(design, points.reshape(-1, design.n, 2)[first])
        == symbols.reshape(-1, design.n)[first].tolist()
    )


def test_whatever_the_stages_choose_inverts_and_stays_in_range(design):
    """Every set of moves of every layer, for the codes that have at most 4,096 layers; else of 4,096."""
    n, members = design.n, design.chain.members
    layers = design.all_symbols() if design.inputs <= 4096 else burst_of(design, 4096)[:, 0]
    waiting = members.evaluate(layers)[:, : 3 * n]
    unwrapped = moved_path(design.shaper, design.lookahead.moves, members, 32)
    for flags in itertools.product((0, 1), repeat=n):
        inputs = np.hstack([waiting, np.tile(flags, (len(layers), 1))])
        points = unwrapped.evaluate(inputs).reshape(-1, n, 2)
        symbols, valid = design.unshape(points)
        assert valid.all() and np.array_equal(symbols, layers)
        exact = design.signal(points)
        assert np.all(np.abs(exact) <= design.stats.peak.amplitudes)
        words = design.burst_encoder.evaluate(inputs)[:, : 2 * n].reshape(-1, n, 2)
        assert np.abs((words @ [1, 1j] - design.scale * exact).view(float)).max() <= 1


def test_a_codeword_depends_on_its_reach_alone_however_the_burst_is_cut(design):
    symbols = burst_of(design, 40_000 // (design.layers * design.n))
    whole, reach = np.concatenate(list(design.chain.verdicts([symbols]))), design.reach
    pieces = np.split(symbols, [1, 2, 2, 700, len(symbols) - 1])
    np.testing.assert_array_equal(np.concatenate(list(design.chain.verdicts(pieces))), whole)
    points = design.shape_burst(symbols)
    for k in range(reach, len(symbols) - reach, len(symbols) // 12):
        np.testing.assert_array_equal(
            design.shape_burst(symbols[k - reach : k + reach + 1])[reach], points[k]
        )


def test_the_burst_carries_those_points(design):
    modulator, packet = design.modulator, np.random.default_rng(2).bytes(400)
    words = design.scale * design.burst_codewords(design.frame(packet)).reshape(-1, design.antennas)
    words = np.concatenate([modulator.preamble @ [1, 1j], words])
    taps = np.array(modulator.taps) / 2**modulator.frac
    error = design.modulate(packet) @ [1, 1j] - signal.upfirdn(taps, words, modulator.oversampling, axis=0)
    assert np.abs(error).max() < 4
    assert Design.from_json(design.to_json()).modulate(packet).tolist() == design.modulate(packet).tolist()


@pytest.mark.parametrize(
    ("name", "target_db"),
    [("golden-64-hnf-round-lookahead", 5.45), ("perfect4-64-hnf-round-lookahead", 5.40)],
)
def test_three_stages_lower_the_filtered_peak_at_little_cost_in_power(name, target_db):
    design = Design.load(STORED / f"{name}.json")
    packet = np.random.default_rng(3).bytes(400_000)
    power = np.sum(design.modulate(packet)[600:-200] ** 2, axis=-1)
    assert 10 * np.log10(np.quantile(power / power.mean(axis=0), 1 - 1e-4)) <= target_db
    mean = np.mean(np.abs(design.burst_codewords(design.frame(packet))) ** 2)
    assert 10 * np.log10(mean / 10.5) <= 0.1  # 10.5 is the power of 64-QAM with neighbours 1 apart
    assert mean == pytest.approx(np.mean(design.stats.mean_power), rel=0.005)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"region": "square"}, "works in the round region"),
        ({"method": "none"}, "choose one of plus, hnf, snf"),
        ({"lookahead": 5}, "give 0 to 4 stages"),
        ({"lookahead": 1.5}, "whole number"),
        ({"rolloff": None}, "ask for one with rolloff"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        Design.create(**{"code": "golden", "region": "round", "rolloff": 0.25, "lookahead": 1, **options})


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda body: body["options"].pop("lookahead"), "does not go with its look-ahead"),
        (lambda body: body["options"].update(lookahead=2), "stages are malformed"),
        # So low that silence would pass it.
        (lambda body: body["lookahead"]["stages"].update(thresholds=[1, 1, 1]), "stages are malformed"),
        (lambda body: body["lookahead"]["moves"].update(positions=[0, 0]), "moves are malformed"),
        (lambda body: body["lookahead"]["moves"]["steps"][0].__setitem__(0, 3), "passes its guaranteed peak"),
        (lambda body: body.update(point_bits=4), "do not fit point_bits"),
    ],
)
def test_an_edited_lookahead_is_refused(edit, message):
    body = json.loads((STORED / "golden-64-hnf-round-lookahead.json").read_text())
    del body["comment"], body["digest"]
    edit(body)
    with pytest.raises(InputError, match=message):
        Design.from_json(json.dumps({**body, "digest": designfile.digest(body)}))
