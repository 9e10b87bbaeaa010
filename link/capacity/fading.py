"""Ergodic capacity, outage and the diversity-multiplexing tradeoff. Rates are in bits per channel use."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from cubeshape.support.arguments import whole
from cubeshape.support.arrays import Array
from cubeshape.support.errors import require

from ..channel import check_snr
from .law import MaxEntropy

MAX_ANTENNAS = 64
MAX_DRAWS = 10**9
_CHUNK = 1 << 15


def capacity(transmitters: int, receivers: int, snr_db: float) -> float:
    """Give the ergodic capacity without a PAPR limit, E log2 det(I + SNR / m H H^H).

    It is computed as an integral over the density of one eigenvalue.

    Args:
        transmitters: Transmit antennas, m.
        receivers: Receive antennas, n.
        snr_db: The SNR at each receive antenna.
    """
    from scipy.special import eval_genlaguerre, gammaln

    few, many = _sizes(transmitters, receivers)
    check_snr(snr_db)
    # In log x the integrand is smooth and dies off at both ends, so a plain sum converges geometrically.
    step, k = 0.005, np.arange(few)[:, None]
    x = np.exp(np.arange(-40, math.log(4 * many + 100), step))
    weights = np.exp(gammaln(k + 1) - gammaln(k + 1 + many - few) + (many - few + 1) * np.log(x) - x)
    density = np.sum(weights * eval_genlaguerre(k, many - few, x) ** 2, axis=0)
    return float(step * density @ np.log1p(10 ** (snr_db / 10) / transmitters * x)) / math.log(2)


def capacity_bound(transmitters: int, receivers: int, snr_db: float, rho: float | Sequence[float]) -> float:
    """Give a lower bound on the capacity under a PAPR limit (the paper's Lemma 1).

    The bound is negative at a low SNR.

    Args:
        transmitters: Transmit antennas, m.
        receivers: Receive antennas, n.
        snr_db: The SNR at each receive antenna.
        rho: The PAPR limit as a ratio, or one for each transmit antenna.
    """
    return capacity(transmitters, receivers, snr_db) + _loss(transmitters, rho)


def outage(
    transmitters: int,
    receivers: int,
    snr_db: ArrayLike,
    rate: ArrayLike,
    rho: float | Sequence[float] = math.inf,
    *,
    draws: int = 10**6,
    seed: int = 1,
) -> Array:
    """Estimate how often a random channel cannot carry a rate.

    That is the share of channels whose log2 det(I + SNR / m H H^H), less the loss of Lemma 1, is below the
    rate. With a finite `rho` it bounds the outage probability from above.

    Args:
        transmitters: Transmit antennas, m.
        receivers: Receive antennas, n.
        snr_db: One SNR or an array. It is broadcast against `rate`.
        rate: One rate or an array, in bits per channel use.
        rho: The PAPR limit as a ratio, or one for each transmit antenna.
        draws: How many channels.
        seed: Of the channels.
    """
    few, many = _sizes(transmitters, receivers)
    require(1 <= draws <= MAX_DRAWS, f"{draws} draws is out of range; give 1 to {MAX_DRAWS:.0e}")
    snrs, rates = np.broadcast_arrays(np.asarray(snr_db, float), np.asarray(rate, float))
    require(np.all(np.isfinite(rates)), "a rate is not finite; give bits per channel use")
    for snr in snrs.flat:
        check_snr(snr)
    needed = (rates - _loss(transmitters, rho)) * math.log(2)
    rng, counts = np.random.default_rng(seed), np.zeros(snrs.shape)
    for start in range(0, int(draws), _CHUNK):
        # H has the singular values of a bidiagonal matrix whose squared entries are gamma variates.
        size = min(_CHUNK, int(draws) - start)
        diagonal = [rng.standard_gamma(many - k, size) for k in range(few)]
        below = [rng.standard_gamma(few - k, size) for k in range(1, few)]
        for index in np.ndindex(snrs.shape):
            gain = 10 ** (snrs[index] / 10) / transmitters
            counts[index] += np.count_nonzero(_log_det(gain, diagonal, below) < needed[index])
    return counts / int(draws)


def diversity(transmitters: int, receivers: int, multiplexing: ArrayLike) -> Array:
    """Give the best diversity d*(r), which is the same under every PAPR limit above 1.

    It is the straight lines through the points (k, (m - k)(n - k)).

    Args:
        transmitters: Transmit antennas, m.
        receivers: Receive antennas, n.
        multiplexing: The multiplexing gain r, or an array of them.
    """
    few, many = _sizes(transmitters, receivers)
    gains, corners = np.asarray(multiplexing, float), np.arange(few + 1)
    require(np.all(gains >= 0), "a multiplexing gain is negative or not a number; give 0 or more")
    return np.asarray(np.interp(gains, corners, (few - corners) * (many - corners)))


def slope(snr_db: ArrayLike, errors: ArrayLike, trials: ArrayLike) -> tuple[float, float] | None:
    """Fit the diversity of a measured curve: decades of error rate for each decade of SNR.

    Args:
        snr_db: The SNRs.
        errors: The errors counted at each.
        trials: The trials at each.

    Returns:
        The slope and its standard error, or None unless two SNRs have errors.
    """
    snrs, wrong, total = np.broadcast_arrays(*(np.asarray(v, float) for v in (snr_db, errors, trials)))
    seen = wrong > 0
    if len(set(snrs[seen])) < 2:
        return None
    x, rates = snrs[seen] * math.log(10) / 10, wrong[seen] / total[seen]
    # Unweighted: the curve bends, and weights would tie the answer to where the errors happen to be.
    weights = (x - x.mean()) / np.sum((x - x.mean()) ** 2)
    return float(-weights @ np.log(rates)), math.sqrt(weights**2 @ ((1 - rates) / wrong[seen]))


def _log_det(gain: float, diagonal: list[Array], below: list[Array]) -> Array:
    """ln det(I + gain B B^T) by elimination, arranged so that nothing is subtracted."""
    rest: Array = np.ones(1)
    pivot = gain * diagonal[0] + rest
    total: Array = np.log(pivot)
    for d, e in zip(diagonal[1:], below, strict=True):
        rest = 1 + gain * e * rest / pivot
        pivot = gain * d + rest
        total += np.log(pivot)
    return total


def _loss(transmitters: int, rho: float | Sequence[float]) -> float:
    """sum(k), in bits."""
    each = np.atleast_1d(np.asarray(rho, float))
    require(
        each.shape in ((1,), (transmitters,)), f"give one rho, or one for each of {transmitters} antennas"
    )
    return transmitters * float(np.mean([MaxEntropy(float(value)).k for value in each])) / math.log(2)


def _sizes(transmitters: int, receivers: int) -> tuple[int, int]:
    few, many = sorted((whole(transmitters, "transmitters"), whole(receivers, "receivers")))
    require(
        few >= 1 and many <= MAX_ANTENNAS,
        f"a {transmitters}x{receivers} channel is out of range; give 1 to {MAX_ANTENNAS} antennas a side",
    )
    return few, many
