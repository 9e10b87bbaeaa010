import math

import numpy as np
import pytest

from cubeshape.golden import InputError
from cubeshape.link.channel import awgn, from_words, rayleigh, sphere_bound, threshold_snr_db


def words(design, count):
    symbols = np.random.default_rng(0).integers(design.qam, size=(count, design.layers, design.n))
    return from_words(design, design.transmit(symbols))


@pytest.mark.parametrize("method, region", [("none", "square"), ("hnf", "round")])
@pytest.mark.parametrize("receivers", [1, 6])
def test_the_snr_is_per_receive_antenna_whatever_the_designs_power(designs, method, region, receivers):
    design = designs("perfect4", 64, method, region)
    channel = rayleigh(design, 20000, 13, receivers=receivers)
    signal = channel.receive(words(design, 20000)) - channel.noise
    assert signal.shape == (20000, 4, receivers)
    assert np.mean(abs(signal) ** 2) / np.mean(abs(channel.noise) ** 2) == pytest.approx(10**1.3, rel=0.02)
    assert np.mean(abs(channel.noise) ** 2) == pytest.approx(channel.noise_power, rel=0.02)


def test_white_noise_has_the_snr_of_each_sample(designs):
    design = designs("perfect4", 64, "plus")
    sent = words(design, 10000)
    noise = awgn(design, 10000, 20).receive(sent) - sent
    assert np.mean(abs(sent) ** 2) / np.mean(abs(noise) ** 2) == pytest.approx(100, rel=0.02)


def test_gains_are_circular_with_exponential_power(designs):
    gains = rayleigh(designs("perfect4", 64, "plus"), 10000, 0).gains
    assert abs(np.mean(gains**2)) < 0.01
    assert np.mean(abs(gains) ** 2 < 0.1) == pytest.approx(1 - math.exp(-0.1), rel=0.03)


def test_designs_and_snrs_share_the_draw_and_seeds_do_not(designs):
    first = rayleigh(designs("perfect4", 64, "plus"), 5, 10, seed=7)
    second = rayleigh(designs("perfect4", 256, "hnf"), 5, 30, seed=7)
    assert np.array_equal(first.gains, second.gains)
    assert np.allclose(first.noise / first.noise_power**0.5, second.noise / second.noise_power**0.5)
    assert not np.allclose(first.gains, rayleigh(designs("perfect4", 64, "plus"), 5, 10, seed=8).gains)


def test_an_infinite_snr_has_no_noise(designs):
    assert not rayleigh(designs("perfect4", 64, "plus"), 5, math.inf).noise.any()


def test_the_threshold_inverts_the_bound_and_falls_with_more_receivers(designs):
    design = designs("perfect4", 64, "plus")
    snr = threshold_snr_db(design, outage=0.05)
    assert sphere_bound(design, snr - 0.2) > 0.05 > sphere_bound(design, snr + 0.2)
    assert (
        threshold_snr_db(design, receivers=8)
        < threshold_snr_db(design)
        < threshold_snr_db(design, receivers=2)
    )


@pytest.mark.parametrize("snr, receivers", [(math.nan, 1), (-math.inf, 1), (1e6, 1), (10, 0), (10, 10**6)])
def test_refuses_values_out_of_range(designs, snr, receivers):
    with pytest.raises(InputError, match="out of range"):
        rayleigh(designs("perfect4", 64, "plus"), 1, snr, receivers=receivers)
