"""From DAC words back to symbols, without a channel."""

import numpy as np
from flint import fmpz_mat

from cubeshape.golden import Design
from cubeshape.golden.codes import stacked
from cubeshape.golden.slots import slot_sources
from cubeshape.support.arrays import Array

_DOUBTS = 8  # the least certain coordinates of a layer, each tried both ways
_CANDIDATES = 1 << 15  # at once


class Inverse:
    """Undoes the encoder in floating point, rounds to the lattice and unshapes.

    `certain` says that 1 LSB of error on every word cannot move a point. With a coarser DAC, a layer whose
    words do not come out the same when sent again is searched for among its neighbours.
    """

    def __init__(self, design: Design) -> None:
        self.design = design
        # For each layer and antenna: the slot of its word, and whether gamma multiplies it.
        layer_at, wrapped_at = slot_sources(design.n, design.layers)
        self._slot = np.argsort(layer_at, axis=0)
        self._wrapped = np.take_along_axis(wrapped_at, self._slot, axis=0)
        if design.has_rtl:
            basis = stacked(design.lattice.basis)
            # Rounding in a reduced basis, so that a skewed generator does not magnify the DAC's error.
            integers = np.rint(basis.T * 2.0**40 / np.abs(basis).max()).astype(np.int64)
            transform = fmpz_mat(integers.tolist()).lll(transform=True)[1]
            self._to_points = np.array(transform.tolist(), np.int64)
            self._solve = np.linalg.inv(basis @ self._to_points.T).T
            gain = np.hypot(*np.split(self._solve, 2)).sum(axis=0).max()
        else:
            gain = design.n**0.5
        self.certain = bool(gain * 2**0.5 < design.scale / 2)

    def symbols(self, words: Array) -> Array:
        """(N, time, antenna, 2) -> (N, layer, n)."""
        design = self.design
        sent = self._by_layer(words)
        x = (sent[..., 0] + 1j * sent[..., 1]) / design.scale
        if design.gamma is not None:
            x /= np.where(self._wrapped, design.gamma, 1)
        x = x.reshape(-1, design.n) + design.lattice.apply(design.centre[None])
        if not design.has_rtl:
            carriers = np.fft.fft(x, norm="ortho")
            points = np.rint(np.stack([carriers.real, carriers.imag], axis=-1)).astype(np.int64)
            return design.unshape(points)[0][:, None]
        coordinates = np.hstack([x.real, x.imag]) @ self._solve
        symbols = self._unshape(np.rint(coordinates))
        if not self.certain:
            again = self._by_layer(design.transmit(symbols.reshape(-1, design.layers, design.n)))
            wrong = np.flatnonzero((again != sent).any(axis=(2, 3)))
            step = max(_CANDIDATES >> _DOUBTS, 1)
            for start in range(0, len(wrong), step):
                rows = wrong[start : start + step]
                symbols[rows], found = self._search(
                    coordinates[rows], rows, sent.reshape(-1, design.n, 2)[rows]
                )
                if not found:
                    break  # the payload is lost whatever the other layers are
        return symbols.reshape(-1, design.layers, design.n)

    def _by_layer(self, words: Array) -> Array:
        """(N, time, antenna, 2) -> (N, layer, antenna, 2)."""
        return words[:, self._slot, np.arange(self.design.n)]

    def _unshape(self, coordinates: Array) -> Array:
        points = coordinates.astype(np.int64) @ self._to_points
        return self.design.unshape(np.stack(np.split(points, 2, axis=1), axis=-1))[0]

    def _search(self, coordinates: Array, rows: Array, sent: Array) -> tuple[Array, bool]:
        """For each layer, a neighbour that gives exactly its words; and whether every layer has one."""
        design, nearest = self.design, np.rint(coordinates)
        doubts = np.argsort(-np.abs(coordinates - nearest), axis=1)[:, :_DOUBTS]
        steps = np.eye(2 * design.n)[doubts] * np.sign(coordinates - nearest)[:, None]
        choices = np.arange(1 << doubts.shape[1])[:, None] >> np.arange(doubts.shape[1]) & 1
        candidates = self._unshape((nearest[:, None] + choices @ steps).reshape(-1, 2 * design.n))
        words = self._by_layer(design.transmit(np.repeat(candidates[:, None], design.layers, axis=1)))
        each = np.arange(len(rows))
        words = words.reshape(len(rows), len(choices), *words.shape[1:])[each, :, rows % design.layers]
        exact = (words == sent[:, None]).all(axis=(2, 3))
        chosen = candidates.reshape(len(rows), len(choices), design.n)[each, exact.argmax(axis=1)]
        return chosen, bool(exact.any(axis=1).all())
