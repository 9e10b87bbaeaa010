"""From a transmitter to its modulator: the filter, its scale, the preamble, and what they measure."""

from dataclasses import dataclass

import numpy as np

from cubeshape.support.arrays import Array, as_matrix
from cubeshape.support.errors import require
from cubeshape.support.progress import Progress

from ..modulator.parameters import Modulator
from ..modulator.pulse import band_power, channels, matched_response
from ..options import DEFAULT_OVERSAMPLING, Options
from ..stats import decibels
from . import preamble, taps
from .headroom import Headroom

_PREAMBLE_PEAK = 2.0  # its filtered peak power, at most, over the payload's mean
_ROUNDING_POWER = 2 / 12  # of a complex word, in LSBs squared


@dataclass(frozen=True)
class Traffic:
    """What a transmitter sends for random data.

    Args:
        words: (codeword, slot, antenna, 2) DAC words.
        exact: The same before rounding, as complex (codeword, slot, antenna).
        limits: (slot, antenna, 2) magnitudes that no word passes.
        delay: The slots that it takes to make the first word. The preamble must last longer.
    """

    words: Array
    exact: Array
    limits: Array
    delay: int


def search_modulator(traffic: Traffic, rolloff: float, options: Options, progress: Progress) -> Modulator:
    """The modulator of this `rolloff` for a transmitter's `traffic`, as `options` ask for it."""
    oversampling, antennas = options.oversampling or DEFAULT_OVERSAMPLING, traffic.words.shape[2]
    progress("designing the pulse filter", 0, 1)
    targets = taps.shortest(rolloff, oversampling, options.qam)
    headroom = Headroom(traffic.words.reshape(len(traffic.words), -1), traffic.limits.ravel(), antennas)
    room = ((1 << options.dac_bits - 1) - 1) * 10 ** (-(options.backoff or 0) / 20)
    gain = room / headroom.level(targets.unfold @ targets.best(), oversampling)
    fitting: list[taps.Taps] = []
    while not fitting:  # rounding the taps moves the level a little
        found = taps.quantise(targets, gain)
        fitting = [t for t in found if headroom.level(np.array(t.values) / 2**t.frac, oversampling) <= room]
        gain *= 0.99
    chosen = fitting[0]
    pulse = np.array(chosen.values) / 2**chosen.frac

    power = np.mean(np.abs(traffic.exact) ** 2, axis=(0, 1))
    signs, peak = preamble.search(
        antennas, traffic.delay + 1, pulse, oversampling, np.random.default_rng(options.seed)
    )
    # As strong as the payload, unless its peak would then be too high.
    mean_gain = pulse @ pulse / oversampling
    levels = np.floor(np.sqrt(power * min(1 / 2, _PREAMBLE_PEAK * mean_gain / peak**2))).astype(int)
    require(
        levels.min() >= 1,
        "an antenna is too weak for a preamble; scale the generator's rows alike, or give more dac_bits",
    )
    sent = traffic.words @ [1, 1j]
    common_gain = np.vdot(traffic.exact, sent) / np.vdot(traffic.exact, traffic.exact)  # is no error
    errors = np.mean(np.abs(sent / common_gain - traffic.exact) ** 2, axis=(0, 1))
    return Modulator(
        oversampling,
        chosen.values,
        chosen.frac,
        as_matrix(np.stack([signs.real.T, signs.imag.T], axis=1).reshape(2 * antennas, -1)),
        tuple(levels.tolist()),
        _evm_db(pulse, rolloff, oversampling, power, errors),
        _aclr_db(pulse, rolloff, oversampling, float(power.min())),
    )


def _evm_db(pulse: Array, rolloff: float, oversampling: int, power: Array, errors: Array) -> float:
    """ISI, the rounding of the words into the filter, and that of the samples out of it."""
    own, others = (response @ pulse for response in matched_response(len(pulse), rolloff, oversampling))
    noise = errors + _ROUNDING_POWER / oversampling / own**2
    return decibels(float(others @ others / own**2 + np.max(noise / power)))


def _aclr_db(pulse: Array, rolloff: float, oversampling: int, power: float) -> float | None:
    own, adjacent = channels(rolloff, oversampling)
    if adjacent[1] <= adjacent[0]:
        return None

    def received(band: tuple[float, float]) -> float:
        rounding = _ROUNDING_POWER * (band[1] - band[0]) / oversampling
        return float(power * pulse @ band_power(len(pulse), band, oversampling) @ pulse + rounding)

    return decibels(2 * received(own) / received(adjacent))
