"""Whether a look-ahead design would send a codeword: between any neighbours, or between given ones."""

from typing import TYPE_CHECKING

import numpy as np

from cubeshape.support.arrays import Array

if TYPE_CHECKING:
    from cubeshape.golden import Design

_SYMBOLS = 1 << 17  # that are shaped together


def is_possible(design: "Design", points: Array) -> Array:
    """For (N, layer, n, 2) `points`, whether some choice of moves gives each codeword."""
    layers, n = points.reshape(-1, design.n, 2), design.n
    symbols, valid = design.unshape(layers)
    moved = np.flatnonzero(valid & (design.shape(symbols) != layers).any(axis=(1, 2)))
    inputs = np.pad(design.chain.members.evaluate(symbols[moved])[:, : 3 * n], ((0, 0), (0, n)))
    wanted = design.signal(layers[moved])

    def misfit() -> Array:
        made = design.burst_shaper.evaluate(inputs).reshape(-1, n, 2)
        return np.asarray(np.sum(np.abs(design.signal(made) - wanted) ** 2, axis=1))

    # Each antenna's step is nearly orthogonal to the others', so the flags can be found one at a time.
    least = misfit()
    for flags in inputs.T[3 * n :]:
        flags[:] = 1
        tried = misfit()
        flags[:], least = tried < least, np.minimum(tried, least)
    valid[moved] = least < 1e-12
    return np.asarray(valid.reshape(-1, design.layers).all(axis=1))


def shaped_between(design: "Design", burst: Array, places: Array, symbols: Array) -> Array:
    """For each k, the points that `shape_burst` gives at `places[k]` of a `burst` with `symbols[k]` there.

    Args:
        design: A design with look-ahead.
        burst: The (N, layer, n) symbols of the neighbours.
        places: (K,) indices into the burst.
        symbols: (K, layer, n).
    """
    reach, points = design.reach, np.empty((*symbols.shape, 2), np.int64)
    step = max(_SYMBOLS // ((2 * reach + 1) * design.layers * design.n), 1)
    for start in range(0, len(places), step):
        part = slice(start, start + step)
        around = places[part, None] + np.arange(-reach, reach + 1)
        windows = burst.take(around, axis=0, mode="clip")
        windows[:, reach] = symbols[part]
        # The windows run through the stages as one burst, with silence beyond the real one's ends.
        present = (around >= 0) & (around < len(burst))
        inputs = design.chain.whole_burst(windows.reshape(-1, *symbols.shape[1:]), present.ravel())
        middles = inputs[reach :: 2 * reach + 1].reshape(-1, 4 * design.n)
        points[part] = design.burst_shaper.evaluate(middles).reshape(points[part].shape)
    return points
