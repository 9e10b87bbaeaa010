"""Diversity measured on the Golden code, whose error rates can be followed over many decades of SNR."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from ..capacity import diversity, outage, slope
from ..cep import Point

CODE, ANTENNAS = "golden", 2
METHODS = ("none", "plus", "hnf")
QAMS = (64, 256, 1024, 4096)
RHOS = (math.inf, 3.0)  # no constraint, and the square's


def _growing(gain: float, first_snr_db: float, qams: tuple[int, ...]) -> list[tuple[int, float]]:
    """The rate, 2 log2(qam), grows as gain * log2(SNR)."""
    return [(q, round(first_snr_db + ANTENNAS / gain * 10 * math.log10(q / qams[0]), 2)) for q in qams]


# For each multiplexing gain, the (QAM size, SNR in dB) at which the error rate is measured.
PATHS = {
    0.0: [(64, 32.0), (64, 35.0), (64, 38.0)],
    1.0: _growing(1, 28, QAMS[:3]),
    1.5: _growing(1.5, 30, QAMS),
    2.0: _growing(2, 30, QAMS),
}


@dataclass(frozen=True)
class Slopes:
    """Each is a slope and its standard error, or None where there were too few errors."""

    multiplexing: float
    optimal: float  # d*(r)
    snrs_db: tuple[float, ...]  # those at which every method had errors
    outage: Mapping[float, tuple[float, float] | None]  # by rho, over the same SNRs and rates
    measured: Mapping[str, tuple[float, float] | None]  # by method


def snrs_db(qam: int) -> list[float]:
    return sorted({snr for path in PATHS.values() for size, snr in path if size == qam})


def measure(gain: float, point: Callable[[str, int, float], Point], draws: int, seed: int) -> Slopes:
    path = [step for step in PATHS[gain] if all(point(method, *step).errors for method in METHODS)]
    snrs, rates = [snr for _, snr in path], [ANTENNAS * math.log2(qam) for qam, _ in path]
    outages = {rho: outage(ANTENNAS, ANTENNAS, snrs, rates, rho, draws=draws, seed=seed) for rho in RHOS}
    points = {method: [point(method, *step) for step in path] for method in METHODS}
    return Slopes(
        gain,
        float(diversity(ANTENNAS, ANTENNAS, gain)),
        tuple(snrs),
        {rho: slope(snrs, shares * draws, draws) for rho, shares in outages.items()},
        {m: slope(snrs, [p.errors for p in each], [p.trials for p in each]) for m, each in points.items()},
    )
