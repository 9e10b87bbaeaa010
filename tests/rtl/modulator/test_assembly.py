from dataclasses import replace

import numpy as np
import pytest
from modulated import simulate

from cubeshape.golden import Design, InputError
from cubeshape.rtl import Options, build

SLOW = pytest.mark.full
# Layers of 12, 24, 32, 40, 4, 30, 18 and 64 bits: below, at and above the input's word.
AHEAD = {"region": "round", "rolloff": 1, "oversampling": 2}
CASES = [
    ({"code": "golden", "qam": 16, "method": "hnf", "lookahead": 2, **AHEAD}, 1, 4, Options()),
    ({"code": "dft4", "qam": 16, "lookahead": 1, **AHEAD}, 1, 2, Options(samples_per_clock=2)),
    pytest.param({"code": "perfect3", "qam": 16, "lookahead": 1, **AHEAD}, 1, 2, Options(), marks=SLOW),
    pytest.param({"code": "perfect5", "method": "snf", "lookahead": 1, **AHEAD}, 1, 4, Options(), marks=SLOW),
    ({"code": "golden"}, 0.35, 4, Options()),
    ({"code": "golden", "method": "hnf"}, 1, 8, Options(msb_align=True, reset_active_low=True)),
    ({"code": "golden", "qam": 4, "method": "none", "dac_bits": 8}, 1, 2, Options(dsp=True)),
    (
        {"code": "perfect4", "qam": 256, "method": "none"},
        1,
        2,
        Options(samples_per_clock=2, pipeline="shallow"),
    ),
    ({"code": "perfect5", "qam": 256, "method": "none"}, 1, 4, Options(samples_per_clock=2)),
    ({"code": "dft4", "qam": 16}, 1, 4, Options(samples_per_clock=4)),
    # A large core whose encoder takes no stage.
    pytest.param(
        {"generator": np.eye(8), "gamma": 1j, "qam": 4, "method": "none"},
        0.1,
        4,
        Options(pipeline="shallow"),
        marks=SLOW,
    ),
    pytest.param({"code": "perfect4", "region": "round"}, 0.25, 4, Options(), marks=SLOW),
    pytest.param({"code": "perfect5", "method": "hnf"}, 1, 2, Options(samples_per_clock=2), marks=SLOW),
    pytest.param({"code": "perfect3", "method": "hnf"}, 0.1, 8, Options(samples_per_clock=2), marks=SLOW),
    pytest.param({"code": "dft16"}, 1, 2, Options(), marks=SLOW),
    pytest.param(
        {"generator": np.eye(8), "qam": 256, "method": "none", "dac_bits": 16}, 1, 2, Options(), marks=SLOW
    ),
]


def packets_for(design):
    size = design.layers * design.n * design.symbol_bits // 8
    rng = np.random.default_rng(1)
    return [rng.bytes(length) for length in (3 * size + 9, 0, 1, 6, max(size - 5, 7), max(size - 4, 4))]


def expected(design, options, packets):
    bursts = [design.burst(packet) for packet in packets]
    words = np.concatenate([burst.words for burst in bursts]) << (16 - design.dac_bits) * options.msb_align
    per_beat = options.samples_per_clock
    ends = np.cumsum([len(burst.words) for burst in bursts]) // per_beat - 1
    clipped = np.concatenate([burst.clipped for burst in bursts]).reshape(-1, per_beat).any(axis=1)
    return words.reshape(len(clipped), -1), ends, clipped


def assert_bursts(log, words, ends, clipped, start=0):
    sent = np.flatnonzero(log.sent[start:]) + start
    np.testing.assert_array_equal(log.fields[sent], words)
    np.testing.assert_array_equal(np.flatnonzero(log.last[sent]), ends)
    np.testing.assert_array_equal(log.clipped[sent], clipped)
    assert not log.fields[~log.valid].any() and not log.clipped[~log.valid].any()
    inside = np.zeros(len(log.valid), bool)
    for first, last in zip([0, *(ends[:-1] + 1)], ends, strict=True):
        inside[sent[first] : sent[last]] = True
    np.testing.assert_array_equal(log.underflow[start:], (inside & log.ready & ~log.valid)[start:])


def make(designs, wishes, rolloff, oversampling):
    base = Design.create(effort=0, **wishes) if "generator" in wishes else designs(**wishes)
    return base.with_modulator(rolloff, oversampling)


@pytest.mark.parametrize(("wishes", "rolloff", "oversampling", "options"), CASES)
def test_bursts_have_no_gap_and_stalls_change_no_sample(
    designs, tmp_path, wishes, rolloff, oversampling, options
):
    design = make(designs, wishes, rolloff, oversampling)
    packets = packets_for(design)
    words, ends, clipped = expected(design, options, packets)
    # The first burst goes out freely and the second on a strobe. Then the sink pauses at random.
    clock, rng = np.arange(2 * len(words) + 2 * (ends[1] - ends[0]) + 300), np.random.default_rng(2)
    strobed = (clock > ends[0]) & (clock < ends[0] + 3 * (ends[1] - ends[0]))
    ready = np.where(strobed, clock % 3 == 0, (clock <= ends[0]) | (rng.random(len(clock)) < 0.7))
    log = simulate(tmp_path, design, options, packets, np.ones(len(clock), int), ready)
    assert_bursts(log, words, ends, clipped)
    assert not log.underflow.any()
    assert log.valid.argmax() - log.taken.argmax() == log.latency


def test_a_late_source_gives_an_underflow_and_a_reset_leaves_nothing_behind(designs, tmp_path):
    design, clock = designs("golden").with_modulator(1, 2), np.arange(2600)
    packets = [np.random.default_rng(3).bytes(length) for length in (70, 33)]
    offer, ready = np.random.default_rng(4).random((2, len(clock))) < [[0.02], [0.8]]
    log = simulate(tmp_path, design, Options(), packets, offer | (clock < 110), ready, clock == 110)
    assert log.sent[100:110].any() and log.underflow.any()
    assert_bursts(log, *expected(design, Options(), packets), start=111)


@pytest.mark.parametrize("wishes", [{}, pytest.param({"qam": 16, "lookahead": 1, **AHEAD}, marks=SLOW)])
def test_words_saturate_and_raise_clipped(designs, tmp_path, wishes):
    design = designs("golden", **wishes).with_modulator(1, 2)
    loud = replace(design, modulator=replace(design.modulator, frac=design.modulator.frac - 1))
    packets, always = [bytes(90)], np.ones(500, int)
    words, ends, clipped = expected(loud, Options(), packets)
    assert (words.min(), words.max()) == (-2048, 2047) and 0 < clipped.mean() < 1
    assert_bursts(simulate(tmp_path, loud, Options(), packets, always, always), words, ends, clipped)


@SLOW
def test_look_ahead_takes_an_estimate_whose_outer_taps_are_zero(designs, tmp_path):
    design = designs("golden", 16, lookahead=1, **AHEAD)
    stages = design.lookahead.stages
    wider = replace(
        stages,
        on_taps=(*stages.on_taps, 0),
        third_taps=(0, *stages.third_taps, 0),
        ignored_bits=(*stages.ignored_bits, 0),
    )
    design = replace(design, lookahead=replace(design.lookahead, stages=wider))
    packets, always = [np.random.default_rng(5).bytes(90)], np.ones(700, int)
    log = simulate(tmp_path, design, Options(), packets, always, always)
    assert_bursts(log, *expected(design, Options(), packets))


@pytest.mark.parametrize(
    ("code", "qam", "per_clock", "message"),
    [("golden", 64, 4, "more than the oversampling of 2"), ("perfect5", 256, 2, "need 40 bits a clock")],
)
def test_too_many_samples_a_clock_are_refused(designs, code, qam, per_clock, message):
    with pytest.raises(InputError, match=message):
        build(designs(code, qam).with_modulator(1, 2), "modulator", Options(samples_per_clock=per_clock))


def test_a_design_without_a_roll_off_has_no_modulator(designs):
    with pytest.raises(InputError, match="has no modulator; make the design with --rolloff"):
        build(designs("golden"), "modulator")
