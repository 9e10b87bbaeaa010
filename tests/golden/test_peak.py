"""The figures that a design states, against plain numpy on its own points."""

import numpy as np
import pytest

from cubeshape.golden import Design, peak
from cubeshape.support.progress import silent

# PAPR in dB at 1e-4 that the default search must reach: 4x4 and 5x5, each at 64 and 256-QAM.
TARGETS = {
    ("plus", "square"): (5.40, 5.00, 5.50, 5.05),
    ("hnf", "square"): (5.00, 4.80, 5.10, 4.85),
    ("plus", "round"): (4.80, 3.85, 4.95, 3.90),
    ("hnf", "round"): (4.10, 3.90, 4.10, 3.95),
}
MOST_POWER = {"square": 0.036, "plus": 0.01, "hnf": 0}
SIZES = [("perfect4", 64), ("perfect4", 256), ("perfect5", 64), ("perfect5", 256)]


def powers(design, symbols):
    return np.abs(design.signal(design.shape(symbols))) ** 2


@pytest.mark.parametrize("code", ["golden", "perfect3"])
@pytest.mark.parametrize("method", ["none", "plus", "hnf"])
@pytest.mark.parametrize("region", ["square", "round"])
def test_an_exact_peak_is_the_highest_and_its_input_reaches_it(designs, code, method, region):
    design = designs(code, 64, method, region)
    power, stated = powers(design, design.all_symbols()), design.stats.peak
    ratios = power / power.mean(axis=0)
    assert stated.exact and stated.db == pytest.approx(10 * np.log10(ratios.max()), abs=1e-9)
    reached = powers(design, [stated.symbols])[0] / power.mean(axis=0)
    assert reached[stated.antenna] == pytest.approx(ratios.max())
    np.testing.assert_allclose(design.signal(design.shape(design.all_symbols())).mean(axis=0), 0, atol=1e-9)


@pytest.mark.parametrize("method", ["plus", "hnf"])
@pytest.mark.parametrize("region", ["square", "round"])
def test_a_bound_lies_above_the_exact_peak(designs, method, region, monkeypatch):
    monkeypatch.setattr(peak, "SAMPLED_LAYERS", 1 << 14)
    design = designs("perfect3", 64, method, region)
    bound = peak.peak_statistics(design.lattice, design.shaper, design.datapath("shaper"), 64, 1, silent)
    points = design.shape(design.all_symbols()) @ [1, design.tau]
    highest = np.abs(design.lattice.apply(points - bound.centre[:3] - design.tau * bound.centre[3:])).max(
        axis=0
    )
    assert bound.witnesses is None
    assert np.all((highest <= bound.amplitudes) & (bound.amplitudes < 1.35 * highest))


def assert_on_target(design, target):
    symbols = np.random.default_rng(9).integers(design.qam, size=(400_000, design.n))
    power = powers(design, symbols)
    papr_db = 10 * np.log10(np.quantile(power / power.mean(axis=0), 1 - 1e-4))
    increase = power.mean() / ((design.qam - 1) / 6) - 1
    assert papr_db <= target and design.stats.papr_db == pytest.approx(papr_db, abs=0.04)
    assert increase < MOST_POWER["square" if design.region == "square" else design.method]
    assert design.stats.power_increase == pytest.approx(increase, abs=0.003)
    assert design.warnings() == []


@pytest.mark.parametrize("size", range(4), ids=map(str, SIZES))
@pytest.mark.parametrize("shaper", TARGETS, ids=str)
def test_the_stored_designs_are_on_target(designs, size, shaper):
    assert_on_target(designs(*SIZES[size], *shaper), TARGETS[shaper][size])


@pytest.mark.full
@pytest.mark.parametrize("size", range(4))
@pytest.mark.parametrize("shaper", TARGETS, ids=str)
def test_the_default_search_is_on_target(size, shaper):
    design = Design.create(*SIZES[size], shaper[0], region=shaper[1])
    assert_on_target(design, TARGETS[shaper][size])
    if (size, shaper) == (0, ("hnf", "round")):
        assert design.stats.peak.exact and design.stats.peak.db <= 4.6
        assert design.stats.unshaped_peak_db == pytest.approx(9.43, abs=0.005)


def test_shaping_that_does_not_help_is_pointed_out(designs):
    assert "does not help" in designs("perfect4", 4, "plus").warnings()[0]
    assert designs("perfect4", 4, "none").warnings() == []
