import math

import numpy as np
import pytest
from scipy import integrate, special

from cubeshape.golden import InputError
from cubeshape.link.capacity import MaxEntropy, capacity, capacity_bound, diversity, outage, slope

DISC_BITS = math.log2(2 / math.e)


def information(m, n, snr_db, count=20_000):
    """log2 det(I + SNR / m H H^H) from whole matrices."""
    h = np.random.default_rng(5).normal(size=(count, n, m, 2)) @ [1, 1j] / math.sqrt(2)
    return np.linalg.slogdet(np.eye(n) + 10 ** (snr_db / 10) / m * h @ h.conj().mT)[1] / math.log(2)


@pytest.mark.parametrize("snr", [0.1, 1, 100, 1e8])
def test_one_antenna_has_the_exponential_integral(snr):
    expected = math.exp(1 / snr) * special.exp1(1 / snr) / math.log(2)
    assert capacity(1, 1, 10 * math.log10(snr)) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(("m", "n"), [(2, 2), (5, 3), (2, 6), (5, 5)])
def test_capacity_and_outage_agree_with_whole_matrices(m, n):
    bits = information(m, n, 15)
    assert capacity(m, n, 15) == pytest.approx(bits.mean(), abs=0.05)
    shares = [0.02, 0.5, 0.9]
    assert outage(m, n, 15, np.quantile(bits, shares), draws=50_000) == pytest.approx(shares, rel=0.15, abs=0)


def test_the_largest_channel():
    assert capacity(64, 64, 10) == pytest.approx(information(64, 64, 10, 100).mean(), abs=0.5)


def test_outage_agrees_with_the_integral_over_two_eigenvalues():
    gain = 100 / 2
    expected = integrate.dblquad(
        lambda y, x: (x - y) ** 2 * math.exp(-x - y) / 2,
        *(0, (2**8 - 1) / gain, 0, lambda x: (2**8 / (1 + gain * x) - 1) / gain),
    )[0]
    assert outage(2, 2, 20, 8) == pytest.approx(expected, rel=0.03)


def test_a_constraint_costs_each_antenna_its_k():
    assert capacity_bound(4, 2, 20, 2) == pytest.approx(capacity(4, 2, 20) + 4 * DISC_BITS)
    assert capacity_bound(2, 2, 20, [2, math.inf]) == pytest.approx(capacity(2, 2, 20) + DISC_BITS)
    expected = special.gammainc(3, (2 ** (4 - DISC_BITS) - 1) / 10)
    assert outage(1, 3, 10, 4, 2, draws=200_000) == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("rho", [1.2, 2, 5])
def test_the_bound_lies_just_below_the_laws_mutual_information(rho):
    """For one antenna and a fixed gain, I = h(y) - h(noise), by integrating a mixture of Rice densities."""
    law = MaxEntropy(rho, 1000)
    r, y = (np.arange(1500) + 0.5) / 1500 * law.peak, np.linspace(0, law.peak + 6, 1500)[:, None]
    density = np.exp(-((y - r) ** 2)) * special.i0e(2 * y * r) / math.pi @ law.pdf(r) * law.peak / 1500
    entropy = -np.trapezoid(2 * math.pi * y[:, 0] * special.xlogy(density, density), y[:, 0])
    assert 0 < entropy - math.log(math.pi * math.e) - (math.log(1 + 1000) + law.k) < 0.3


def test_the_tradeoff_joins_its_corners():
    assert diversity(2, 2, [0, 0.5, 1, 1.5, 2, 3]).tolist() == [4, 2.5, 1, 0.5, 0, 0]
    assert diversity(5, 3, range(4)).tolist() == [15, 8, 3, 0]


@pytest.mark.parametrize("rho", [1.5, math.inf])
def test_outage_falls_at_the_optimal_slope_whatever_the_constraint(rho):
    snrs = np.array([50, 60, 70])
    shares = outage(2, 2, snrs, 1.5 * snrs / 10 * math.log2(10), rho, draws=200_000)
    assert slope(snrs, shares * 200_000, 200_000)[0] == pytest.approx(0.5, abs=0.04)


def test_a_slope_and_its_error_match_repeated_experiments():
    rng, snrs, rates = np.random.default_rng(1), [10, 20, 30], [1e-1, 1e-3, 1e-5]
    fits = np.array([slope(snrs, rng.binomial(10**7, rates), 10**7) for _ in range(400)])
    assert fits[:, 0].mean() == pytest.approx(2, abs=0.005)
    assert fits[:, 1].mean() == pytest.approx(fits[:, 0].std(), rel=0.15)
    assert slope(snrs, [5, 0, 0], 100) is None


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: capacity(0, 2, 10), "1 to 64 antennas"),
        (lambda: capacity(2.5, 2, 10), "whole number"),
        (lambda: capacity(2, 2, math.nan), "SNR"),
        (lambda: capacity_bound(3, 3, 10, [2, 2]), "one for each of 3"),
        (lambda: outage(2, 2, 10, math.nan), "not finite"),
        (lambda: outage(2, 2, 10, 4, draws=0), "draws"),
        (lambda: diversity(2, 2, -1), "negative"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
