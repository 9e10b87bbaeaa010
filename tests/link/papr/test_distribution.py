import math

import numpy as np
import pytest

from cubeshape.golden import InputError
from cubeshape.link.papr.distribution import Histogram


def histogram_of(*antennas):
    histogram = Histogram(len(antennas))
    for antenna, powers in enumerate(antennas):
        histogram.add(antenna, np.asarray(powers, float))
    return histogram


def test_levels_are_those_of_sorting_with_each_antenna_on_its_own_mean():
    powers = np.random.default_rng(1).exponential([[1e3], [7e5]], (2, 50_000))
    ratios = np.sort(10 * np.log10(powers / powers.mean(axis=1, keepdims=True)), axis=None)
    ccdf = histogram_of(*powers).ccdf(exact=True)
    for above in (0, 1, 10, 1000, 50_000):
        assert ccdf.at(above / 100_000) == pytest.approx(ratios[-1 - above], abs=0.002)
    levels, shares = ccdf.curve(0.5)
    assert shares == pytest.approx([np.mean(ratios > level) for level in levels], abs=3e-4)
    assert shares[-1] == 0 < shares[-2]


def test_a_step_is_read_at_its_level_and_not_between():
    ccdf = histogram_of([1000] * 9 + [11_000]).ccdf(exact=True)
    assert ccdf.at(0.099) == pytest.approx(10 * math.log10(5.5))
    assert ccdf.at(0.1) == pytest.approx(10 * math.log10(0.5), abs=0.002)
    assert ccdf.interval(0.099) == (ccdf.at(0.099),) * 2


def test_the_interval_covers_a_gaussians_level():
    rng, true = np.random.default_rng(2), 10 * math.log10(math.log(100))
    intervals = [
        histogram_of(rng.exponential(1e4, 5000)).ccdf(exact=False).interval(0.01) for _ in range(100)
    ]
    assert sum(lo <= true <= hi for lo, hi in intervals) >= 90
    assert max(hi - lo for lo, hi in intervals) < 1


def test_silence_and_impossible_levels_are_refused():
    with pytest.raises(InputError, match="all zero"):
        histogram_of([1, 2], [0, 0]).ccdf(exact=True)
    with pytest.raises(InputError, match="CCDF level"):
        histogram_of([1, 2]).ccdf(exact=True).at(1)
