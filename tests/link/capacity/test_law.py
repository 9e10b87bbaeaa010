import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, stats
from scipy.special import xlogy

from cubeshape.golden import InputError
from cubeshape.link.capacity import MaxEntropy

RHOS = [1.01, 1.1, 1.5, 1.99, 2 - 1e-9, 2, 2 + 1e-9, 2.02, 3, 5, 49, 51, 400, math.inf]


def integral(law, function):
    top = min(law.peak, 12 * math.sqrt(law.power))
    return integrate.quad(lambda r: function(r, float(law.pdf(r))), 0, top, epsabs=1e-11, limit=200)[0]


@pytest.mark.parametrize("rho", RHOS)
def test_the_closed_forms_agree_with_numerical_integration(rho):
    law = MaxEntropy(rho, 2.5)
    assert integral(law, lambda r, f: f) == pytest.approx(1, abs=1e-8)
    assert integral(law, lambda r, f: r * r * f) == pytest.approx(2.5, abs=1e-8)
    entropy = integral(law, lambda r, f: -xlogy(f, f / (2 * math.pi * r)))
    assert law.entropy == pytest.approx(entropy, abs=1e-7)
    assert law.k == pytest.approx(entropy - math.log(math.pi * math.e * 2.5), abs=1e-7)


@pytest.mark.parametrize("rho", [1.1, 1.9, 2.1, 5, 30])
def test_a_and_b_solve_the_papers_equations(rho):
    law = MaxEntropy(rho, 3)
    a, b, c = law.a, law.b, law.b * rho * 3
    assert law.c == pytest.approx(c)
    assert (b > 0) == (rho > 2)
    assert a / b * (1 - math.exp(-c / 2)) == pytest.approx(1)
    assert 2 * a / b / c * (1 - (1 + c / 2) * math.exp(-c / 2)) == pytest.approx(1 / rho)
    assert law.k == pytest.approx(
        math.log(rho * (1 - math.exp(-c / 2)) / c) + c / (2 * rho) + math.log(2 / math.e)
    )
    assert law.pdf(1.2) == pytest.approx(a * 1.2 * math.exp(-b * 1.2**2 / 2))


def test_the_papers_two_special_cases():
    disc, gaussian = MaxEntropy(2, 4), MaxEntropy(math.inf, 4)
    assert (disc.a, disc.b, disc.k) == pytest.approx((1 / 4, 0, math.log(2 / math.e)))
    assert disc.entropy == pytest.approx(math.log(2 * math.pi * 4))
    assert (gaussian.a, gaussian.b, gaussian.k) == (2 / 4, 2 / 4, 0)


@pytest.mark.parametrize("rho", [1.3, 2, 4])
def test_an_optimiser_finds_no_law_with_more_entropy(rho):
    powers, area = (np.arange(40) + 0.5) / 40 * rho, math.pi * rho / 40  # rings of equal area
    best = optimize.minimize(
        lambda p: xlogy(p, p / area).sum(),
        np.full(40, 1 / 40),
        jac=lambda p: np.log(p / area) + 1,
        bounds=[(1e-9, 1)] * 40,
        constraints=optimize.LinearConstraint([np.ones(40), powers], 1, 1),
        method="SLSQP",
        tol=1e-10,
    )
    assert 0 <= MaxEntropy(rho).entropy + best.fun + 1e-9 < 2e-3


@pytest.mark.parametrize("rho", [1.05, 1.5, 2, 3, 100, math.inf])
def test_samples_follow_the_density(rho):
    law = MaxEntropy(rho, 0.5)
    x = law.sample((200, 100), seed=3).ravel()
    grid = np.linspace(0, min(law.peak, 8), 20001)
    cumulative = integrate.cumulative_trapezoid(law.pdf(grid), grid, initial=0)
    assert stats.kstest(abs(x), lambda r: np.interp(r, grid, cumulative)).pvalue > 0.01
    assert stats.kstest(np.angle(x), "uniform", (-math.pi, 2 * math.pi)).pvalue > 0.01
    assert abs(x).max() <= math.sqrt(rho * 0.5) * (1 + 1e-12)
    assert law.pdf([-1, 1.001 * min(law.peak, 100)]).tolist() == [0, 0]


@given(st.floats(-15, 300))
def test_any_rho_above_one_works(exponent):
    rho = 1 + 10**exponent
    law = MaxEntropy(rho)
    assert -40 < law.k <= MaxEntropy(2 * rho).k + 1e-12 <= 1e-12
    assert math.isfinite(law.a) and math.isfinite(law.b)
    assert np.mean(abs(law.sample(4000)) ** 2) == pytest.approx(1, abs=0.06)


@pytest.mark.parametrize("arguments", [(1,), (0.5,), (math.nan,), (3, 0), (3, math.inf)])
def test_impossible_laws_are_refused(arguments):
    with pytest.raises(InputError, match="give a"):
        MaxEntropy(*arguments)
