"""Centre, mean power and guaranteed peak: exact where the inputs can be enumerated, else a proven bound."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cubeshape.support.arrays import Array
from cubeshape.support.progress import Progress

from .codes import Code, stacked
from .ir.datapath import BLOCK, Datapath
from .shapers.labels import Labels
from .shapers.protocol import Shaper
from .stats import layers_by_index

SAMPLED_LAYERS = 1 << 20
_DIRECTIONS = 2880  # in which the hull of a constellation is looked for


@dataclass(frozen=True)
class PeakStatistics:
    """What a shaper's points do to each antenna."""

    centre: Array  # stacked coordinates
    mean_power: Array
    amplitudes: Array
    witnesses: Array | None  # when exact, for each antenna a layer that reaches its amplitude


def stacked_points(path: Datapath, symbols: Array) -> Array:
    """(2n, N) coordinates in floating point, all a before all b."""
    outputs = list(path.outputs.values())
    return np.hstack([block for _, block in path.blocks(symbols, outputs[::2] + outputs[1::2])]).astype(float)


def envelope_power(code: Code, points: Array, centre: Array) -> Array:
    """(n, N) from stacked points."""
    x = stacked(code.basis) @ (points - centre[:, None])
    x *= x
    return np.asarray(x[: code.n] + x[code.n :])


def peak_statistics(
    code: Code, shaper: Shaper, path: Datapath, qam: int, exact_bits: int, progress: Progress
) -> PeakStatistics:
    n, side = code.n, 1 << qam.bit_length() // 2
    if shaper.separable and code.real_form is not None and side**n <= 1 << exact_bits:
        # |x|^2 is the sum of the two rails' squares, so its peak has the same input on both.
        return _enumerate(
            code, path, side**n, lambda a, b: layers_by_index(side, n, a, b) * (side + 1), progress
        )
    if qam**n <= 1 << exact_bits:
        return _enumerate(code, path, qam**n, lambda a, b: layers_by_index(qam, n, a, b), progress)
    count = SAMPLED_LAYERS * 4 // max(n, 4)
    symbols = np.random.default_rng(0).integers(qam, size=(count, n), dtype=np.int16)
    sampled = _enumerate(code, path, count, lambda a, b: symbols[a:b], progress)
    bound = shaper.peak_bound(code, sampled.centre)
    return PeakStatistics(sampled.centre, sampled.mean_power, bound * (1 + 1e-9), None)


def unshaped_peak_statistics(code: Code, labels: Labels) -> PeakStatistics:
    """Exact at any size: the peak is a corner of a sum of turned copies of the constellation's hull."""
    values = labels.points @ [1, code.tau]
    values = values - values.mean()
    centre = np.repeat(labels.points.mean(axis=0), code.n)
    power = float(np.mean(np.abs(values) ** 2))
    if code.is_ofdm:  # the first sample adds every carrier in phase, and no sample can do more
        corner = int(np.argmax(np.abs(values)))
        amplitudes = np.full(code.n, np.sqrt(code.n) * abs(values[corner]))
        return PeakStatistics(centre, np.full(code.n, power), amplitudes, np.full((1, code.n), corner))
    hull = _hull(values)
    normals = np.angle(np.roll(values[hull], -1) - values[hull]) - np.pi / 2
    witnesses = []
    for row in code.generator:
        # Between two edge normals of the sum, the farthest point does not change.
        edges = np.sort((normals[:, None] + np.angle(row)).ravel() % (2 * np.pi))
        between = (edges + np.append(edges[1:], edges[0] + 2 * np.pi)) / 2
        reach = (np.exp(-1j * between)[:, None, None] * row[:, None] * values[hull]).real
        corners = hull[np.argmax(reach, axis=2)]
        witnesses.append(corners[np.argmax(np.abs(values[corners] @ row))])
    amplitudes = np.abs(np.sum(values[witnesses] * code.generator, axis=1))
    return PeakStatistics(
        centre, power * np.sum(np.abs(code.generator) ** 2, axis=1), amplitudes, np.array(witnesses)
    )


def _hull(values: Array) -> Array:
    """Indices of the convex hull's corners, anticlockwise, for a constellation around the origin."""
    directions = np.exp(-2j * np.pi * (np.arange(_DIRECTIONS) + 0.3) / _DIRECTIONS)
    outer = np.flatnonzero(np.abs(values) >= 0.5 * np.abs(values).max())
    corners = outer[np.argmax((directions[:, None] * values[outer]).real, axis=1)]
    return np.asarray(corners[corners != np.roll(corners, 1)])


def _enumerate(
    code: Code, path: Datapath, count: int, layers: Callable[[int, int], Array], progress: Progress
) -> PeakStatistics:
    def points_at(start: int) -> Array:
        return stacked_points(path, layers(start, min(start + BLOCK, count)))

    # One pass about a provisional centre; only blocks that may hold the peak are visited again.
    starts = range(0, count, BLOCK)
    guess = np.mean([points_at(start).mean(axis=1) for start in starts[:: len(starts) // 64 | 1]], axis=0)
    total, power, tops = np.zeros(2 * code.n), np.zeros(code.n), np.empty((len(starts), code.n))
    for k, start in enumerate(starts):
        points = points_at(start)
        envelope = envelope_power(code, points, guess)
        total += points.sum(axis=1)
        power += envelope.sum(axis=1)
        tops[k] = np.sqrt(envelope.max(axis=1))
        progress("finding the peak", k + 1, len(starts))
    centre = total / count
    shift = np.abs(code.basis @ (centre - guess))
    peaks, witnesses = np.zeros(code.n), np.zeros((code.n, code.n), int)
    for k in np.argsort(-np.max(tops / np.maximum(tops.max(axis=0), 1e-300), axis=1)):
        if np.all(tops[k] + shift <= np.sqrt(peaks) * (1 + 1e-12)):
            continue
        envelope = envelope_power(code, points_at(starts[k]), centre)
        for antenna, row in enumerate(np.argmax(envelope, axis=1) + starts[k]):
            if envelope[antenna, row - starts[k]] > peaks[antenna]:
                peaks[antenna] = envelope[antenna, row - starts[k]]
                witnesses[antenna] = layers(row, row + 1)[0]
    return PeakStatistics(centre, power / count - shift**2, np.sqrt(peaks), witnesses)
