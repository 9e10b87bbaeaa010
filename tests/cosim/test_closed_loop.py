"""The loop's verdict, with the model and damaged copies of it in place of the RTL."""

import numpy as np
import pytest
from scipy.stats import binomtest

from cubeshape.cosim.closed_loop import ClosedLoop, sign_test
from cubeshape.golden.roles import layout, respond


def words(design, role, fields, damage=lambda out: out):
    beat = layout(design, role)[1]
    return beat.to_ints(beat.pack(damage(respond(design, role, fields)[0])))


def close(design, tx=lambda out: out, unshaper=lambda out: out):
    loop = ClosedLoop(design, seed=3)
    points = loop.receive(words(design, "tx", loop.layers, tx))
    return loop.judge(words(design, "unshaper", points, unshaper), "top")


def test_exact_words_decide_as_floating_point_does(designs):
    report = close(designs())
    assert report.mismatch is None and report.errors_without_noise == 0
    assert 0 < report.float_errors <= report.float_bit_errors
    assert abs(report.rtl_errors - report.float_errors) <= report.different_decisions <= 4


def test_swapped_antennas_lose_symbols_without_noise(designs):
    report = close(designs(), tx=lambda out: np.roll(out, 2, axis=1))
    assert report.errors_without_noise == report.codewords and "without noise" in str(report.mismatch)


def test_one_wrong_symbol_is_named(designs):
    def damage(out):
        out[6, 2] ^= 1
        return out

    found = close(designs(), unshaper=damage).mismatch
    assert (found.beat, found.field, found.actual, found.seed) == (6, "symbol2", found.expected ^ 1, 3)


def test_an_error_that_shows_only_in_noise_fails(designs):
    design, rng = designs(), np.random.default_rng(0)
    report = close(
        design, tx=lambda out: out + np.rint(rng.normal(0, 0.1 * design.scale, out.shape)).astype(int)
    )
    assert report.errors_without_noise == 0 and "floating point gets right" in str(report.mismatch)


def test_a_dac_too_coarse_for_the_constellation_is_named(designs):
    report = close(designs("golden", 4096, "none", dac_bits=8))
    assert report.rtl_errors > report.float_errors and "--dac-bits" in f"{report}{report.mismatch}"


@pytest.mark.parametrize(("worse", "better"), [(0, 3), (5, 5), (21, 0), (40, 7)])
def test_the_sign_test_against_scipy(worse, better):
    expected = binomtest(worse, worse + better, alternative="greater").pvalue
    assert sign_test(worse, better) == pytest.approx(expected)
