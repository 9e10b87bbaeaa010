import numpy as np
import pytest
from scipy import signal

from cubeshape.golden import InputError
from cubeshape.link.papr import Pulse


def textbook_taps(rolloff, oversampling, span):
    t = np.arange(-span * oversampling, span * oversampling + 1) / oversampling + 1e-7  # off the 0 / 0s
    top = np.sin(np.pi * t * (1 - rolloff)) + 4 * rolloff * t * np.cos(np.pi * t * (1 + rolloff))
    return top / (np.pi * t * (1 - (4 * rolloff * t) ** 2))


def noise(*shape):
    return np.random.default_rng(1).normal(size=(*shape, 2)) @ [1, 1j]


@pytest.mark.parametrize(("rolloff", "oversampling", "period"), [(0.25, 4, 512), (0.1, 3, 601), (1, 2, 512)])
def test_it_is_the_textbook_filter(rolloff, oversampling, period):
    x = noise(period)
    long = signal.upfirdn(textbook_taps(rolloff, oversampling, 500), np.tile(x, 3), oversampling)
    expected = long[(period + 500) * oversampling :][: period * oversampling]
    found = Pulse(rolloff=rolloff, oversampling=oversampling).apply(x)
    assert abs(found - expected).max() < 1e-3


def test_no_rolloff_pads_an_ofdm_symbol_with_empty_carriers():
    carriers = noise(3, 16)
    padded = np.hstack([carriers[:, :8], np.zeros((3, 48)), carriers[:, 8:]])
    assert Pulse(rolloff=0).apply(np.fft.ifft(carriers)) == pytest.approx(4 * np.fft.ifft(padded), abs=1e-5)


@pytest.mark.parametrize(
    "options", [{"rolloff": 1.1}, {"rolloff": np.nan}, {"oversampling": 1}, {"oversampling": 2.5}]
)
def test_bad_filters_are_refused(options):
    with pytest.raises(InputError, match="give"):
        Pulse(**options)
