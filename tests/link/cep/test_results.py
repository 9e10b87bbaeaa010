import numpy as np
import pytest
from scipy.stats import binomtest

from cubeshape.link.cep import Curve, Point
from cubeshape.link.cep.results import burst_interval


@pytest.mark.parametrize("errors, trials", [(0, 100), (1, 100), (37, 5000), (20, 20)])
def test_single_errors_get_the_exact_binomial_interval(errors, trials):
    expected = binomtest(errors, trials).proportion_ci(0.95, "exact")
    assert burst_interval(errors, errors, trials, 1) == pytest.approx(expected)


def test_the_bit_interval_covers_the_truth_when_errors_come_in_bursts():
    rng, truth = np.random.default_rng(0), 0.02 * 20.5 / 96
    runs = (rng.random((1000, 2000)) < 0.02) * rng.integers(1, 41, size=(1000, 2000))
    intervals = np.array([burst_interval(bits.sum(), (bits**2).sum(), 96 * 2000, 96) for bits in runs])
    assert 0.93 < np.mean((intervals[:, 0] <= truth) & (truth <= intervals[:, 1])) < 0.98


def curve(*rates):
    points = (
        Point(10.0 + 2 * k, 10**4, round(rate * 10**4), rate, (0, 1), 1, 0, 0, (0, 1), 0, 0, 1, ())
        for k, rate in enumerate(rates)
    )
    return Curve("", "", "", "ml", 1, tuple(points))


def test_a_crossing_is_interpolated_in_log_rate_and_never_extrapolated():
    assert curve(0.5, 0.1, 0.001).crossing() == pytest.approx(13)
    assert curve(0.01, 0.001).crossing() == 10
    assert curve(0.5, 0.1).crossing() is None
    assert curve(0.005, 0.001).crossing() is None
    assert curve(0.1, 0).crossing() is None
