import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import erfc

from cubeshape.golden.modulator.pulse import root_raised_cosine, tap_times
from cubeshape.link.budget.cancellation import Canceller, cancel_peaks, whitened
from cubeshape.link.budget.peaks import PeakMeter
from cubeshape.link.channel import Channel, awgn, from_words
from cubeshape.link.papr import Pulse
from cubeshape.support.progress import silent
from cubeshape.support.workers import Workers

PULSE = root_raised_cosine(tap_times(65, 4), 0.25)


def gaussian(*shape):
    return np.random.default_rng(shape).standard_normal((*shape, 2)) @ [1, 1j] / 2**0.5


def test_a_lone_peak_is_scaled_down_to_the_limit_even_across_the_ends():
    signal = np.roll(np.pad(PULSE / PULSE.max(), (0, 200)), -30) * 5 * np.exp(1j)
    assert cancel_peaks(signal, 2, PULSE) == pytest.approx(0.4 * signal, abs=1e-5)
    assert cancel_peaks(signal, 5.1, PULSE) == pytest.approx(signal, abs=1e-5)


def test_the_distortion_is_within_half_a_decibel_of_the_least_that_any_inband_signal_needs():
    signal, limit = Pulse().apply(gaussian(48)).astype(complex), 1.25
    tones = np.exp(
        2j * np.pi * np.outer(np.arange(192), np.arange(-27, 28)) / 192
    )  # to the band's middle edge

    def change(weights):
        return tones @ (weights[:55] + 1j * weights[55:])

    def slopes(weights):
        product = -2 * (signal + change(weights)).conj()[:, None] * tones
        return np.hstack([product.real, -product.imag])

    room = {"type": "ineq", "fun": lambda w: limit**2 - abs(signal + change(w)) ** 2, "jac": slopes}
    best = minimize(lambda w: w @ w, np.zeros(110), jac=lambda w: 2 * w, constraints=room, tol=1e-9)
    ours = cancel_peaks(signal, limit, PULSE)
    assert best.success and abs(signal).max() > 1.3 * limit and abs(ours).max() < 1.01 * limit
    assert abs(10 * np.log10(np.mean(abs(ours - signal) ** 2) / best.fun)) < 0.5


@pytest.mark.parametrize("receivers", [1, 2, 5])
def test_whitening_gives_the_metric_of_noise_plus_faded_distortion(receivers):
    gains, noise, distortion = gaussian(3, receivers, 2), gaussian(3, 4, receivers), np.array([0.3, 0.7])
    white = whitened(Channel(gains, noise, 0.2), distortion)
    errors = gaussian(3, 4, 2)
    inverse = np.linalg.inv(0.2 * np.eye(receivers) + gains * distortion @ gains.conj().swapaxes(1, 2))
    residue = Channel(gains, noise, 0.2).receive(errors)
    expected = np.einsum("ntr,nrs,nts->nt", residue.conj(), inverse, residue).real
    assert np.sum(abs(white.receive(errors)) ** 2, axis=2) / white.noise_power == pytest.approx(expected)


def test_ofdm_loses_about_the_gain_that_bussgang_gives_and_the_trials_see_what_was_measured(designs):
    design = designs("dft16", 16, "none", rolloff=0.25)
    meter = PeakMeter(Workers(1), 1e-2, 1, silent)
    peaks = meter.with_cancellation(design, 4)
    found, limit = peaks.canceller, 10 ** (4 / 20)
    clipper = 1 - np.exp(-(limit**2)) + np.pi**0.5 / 2 * limit * erfc(limit)
    assert 1 < (1 - found.gain) / (1 - clipper) < 2  # a pulse is wider than the peak that it removes
    assert peaks.papr_db == pytest.approx(4 - 10 * np.log10(found.power), abs=0.05)
    assert peaks.aclr_db == pytest.approx(design.modulator.aclr_db, abs=1.5)

    sent = from_words(design, design.transmit(np.random.default_rng(1).integers(16, size=(2000, 1, 16))))
    drawn = awgn(design, 2000, 20)
    distorted, seen = found.apply(design, sent, drawn)
    assert np.vdot(sent, distorted) / np.vdot(sent, sent) == pytest.approx(1, abs=0.004)
    assert 20 * np.log10(np.linalg.norm(distorted - sent) / np.linalg.norm(sent)) == pytest.approx(
        peaks.evm_db, abs=0.3
    )
    assert np.mean(abs(seen.receive(distorted) - sent) ** 2) == pytest.approx(seen.noise_power, rel=0.04)

    _, seen = Canceller(20, 0.5, 0, 0.5).apply(design, sent, drawn)  # half of the power sent is wasted
    assert seen.noise_power == pytest.approx(2 * drawn.noise_power)
