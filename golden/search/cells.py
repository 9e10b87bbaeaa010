"""Proposes moduli Q from geometry alone, for the bit-exact score to choose among."""

import math

import numpy as np

from cubeshape.support.arrays import Array, Matrix, as_matrix

from ..codes import Code, stacked
from ..options import Options
from ..shapers.hexagon import CORNERS
from ..shapers.normal_forms import determinant
from .evolve import evolve
from .reduction import reduce_basis, unit_volume

SIXTY_DEGREES = np.exp(1j * np.pi / 3)
_EXACT_BONUS = 0.1  # dB: with exactly as many cosets as inputs, every division is a shift
_CANDIDATES = 400  # for each antenna


def has_enough_cosets(modulus: Array, qam: int) -> bool:
    return bool(abs(determinant(as_matrix(modulus))) >= math.isqrt(qam) ** len(modulus))


class Cells:
    """Candidates for each antenna's columns of Q. A gene picks one for every antenna.

    With an `order` of the antennas (rails only), the cell is skewed: a column may then leak into the
    antennas before its own at no cost.
    """

    def __init__(
        self,
        code: Code,
        options: Options,
        rails: bool,
        order: Array | None,
        growth: float,
        rng: np.random.Generator,
    ) -> None:
        self._n, self._options, self._rails, self._rng = code.n, options, rails, rng
        self._round, self._skewed = options.region == "round", order is not None
        basis = unit_volume(code.real_form if rails and code.real_form is not None else stacked(code.basis))
        self._basis = basis if order is None else basis[order]
        self._side = math.sqrt(options.qam / (SIXTY_DEGREES.imag if self._round else 1)) * growth
        # An edge is straight to between 1/2 and 1/8 of a lattice step; the coarser, the cheaper.
        self._skew_unit = math.isqrt(options.qam) << int(rng.integers(3))
        self._change = reduce_basis(self._basis)
        self._columns = [self._candidates(antenna) for antenna in range(code.n)]

    def best(self, wanted: int) -> list[tuple[Matrix, Matrix | None]]:
        """(Q, skew) pairs, the most promising first."""
        sizes, rng, effort = (
            np.array([len(columns) for columns in self._columns]),
            self._rng,
            self._options.effort,
        )

        def pick(shape: tuple[int, ...]) -> Array:
            return np.asarray((sizes * rng.random(shape) ** 3).astype(int))  # the better, the more often

        def mutate(genes: Array) -> Array:
            return np.where(rng.random(genes.shape) < 1.5 / self._n, pick(genes.shape), genes)

        genes = evolve(
            pick((2048, self._n)),
            self._cost,
            mutate,
            generations=self._n * ((12 if self._rails else 40 * effort) if effort else 4),
            keep=max(wanted, 32),
            brood=512 if self._n <= 6 else 96,
            rng=rng,
        )
        moduli = [q for q in self._moduli(genes) if has_enough_cosets(q, self._options.qam)][:wanted]
        return [(as_matrix(q), self._lowest_terms(q) if self._skewed else None) for q in moduli]

    def _candidates(self, antenna: int) -> Array:
        """(K, M, 1 or 2) integer columns near one side of the antenna's cell, or near two; the best first."""
        n, rng, tries = self._n, self._rng, 20_000 if self._options.effort and not self._rails else 4000
        sides = (self._side * rng.uniform(0.97, 1.04, tries) + rng.uniform(-0.5, 0.5, tries))[:, None]
        ideal = np.zeros((tries, len(self._basis), 1 if self._rails else 2))
        if self._rails:
            ideal[:, antenna] = sides
        else:
            edges = (
                sides
                * np.exp(2j * np.pi * rng.random((tries, 1)))
                * [1, SIXTY_DEGREES if self._round else 1j]
            )
            ideal[:, antenna], ideal[:, n + antenna] = edges.real, edges.imag
        if self._skewed:
            ideal[:, :antenna] = rng.normal(size=(tries, antenna, 1)) * rng.uniform(0, 1.5, (tries, 1, 1))
        dither = rng.normal(size=ideal.shape) * rng.uniform(0, 0.4 if self._rails else 0.15, (tries, 1, 1))
        columns = self._change @ np.rint(np.linalg.inv(self._basis @ self._change) @ ideal + dither)
        miss = np.sum((self._basis @ columns - ideal)[:, antenna if self._skewed else 0 :] ** 2, axis=(1, 2))
        columns = columns[np.argsort(miss + 0.3 * (sides[:, 0] - self._side) ** 2, kind="stable")]
        keys = np.sum(columns * rng.random(columns.shape[1:]), axis=(1, 2))
        return np.asarray(columns[np.sort(np.unique(keys, return_index=True)[1])[:_CANDIDATES]])

    def _moduli(self, genes: Array) -> Array:
        blocks = np.stack([columns[genes[:, k]] for k, columns in enumerate(self._columns)], axis=-1)
        return blocks.reshape(len(genes), len(self._basis), -1)

    def _skews(self, response: Array) -> Array:
        """The quantised unit upper-triangular U that leaves response @ U^-1 lower triangular."""
        upper = response.copy()
        with np.errstate(all="ignore"):
            for k in range(self._n):
                upper[:, k] /= upper[:, k, k, None]
                upper[:, k + 1 :] -= upper[:, k + 1 :, k, None] * upper[:, None, k]
        steps = np.rint(np.nan_to_num(np.triu(upper, 1)).clip(-1, 1) * self._skew_unit)
        return np.asarray(steps / self._skew_unit + np.eye(self._n))

    def _lowest_terms(self, modulus: Array) -> Matrix:
        skew = (self._skews((self._basis @ modulus)[None])[0] * self._skew_unit).astype(int)
        return as_matrix(skew // np.gcd.reduce(skew, axis=1, keepdims=True))

    def _cost(self, genes: Array) -> Array:
        """An estimate, in dB, of the score: each antenna's own cell, blurred by the others' columns."""
        n, moduli = self._n, self._moduli(genes)
        response = self._basis @ moduli
        if self._skewed:
            response = response @ np.linalg.inv(self._skews(response))
        own = np.arange(n)
        if self._rails:
            radius = np.abs(response[:, own, own]) / 2**0.5
            energy = response**2 / 6
        else:
            response = response[:, :n] + 1j * response[:, n:]
            u, v = response[..., :n], response[..., n:]
            corners = np.array(CORNERS[:3] if self._round else [(0.5, 0.5), (0.5, -0.5)], float)
            radius = np.abs(u[:, own, own, None] * corners[:, 0] + v[:, own, own, None] * corners[:, 1]).max(
                axis=2
            )
            energy = np.abs(u) ** 2 + np.abs(v) ** 2
            energy = (energy - (u * v.conj()).real) * 5 / 54 if self._round else energy / 12
        power = energy.sum(axis=2)
        level = (radius + np.sqrt(np.maximum(power - energy[:, own, own], 0))) ** 2
        # Pruning sees absolute peaks, so it needs the antennas' powers level.
        absolute = 0.6 if self._round else 0.15
        spread = 10 * np.log10(power.max(axis=1) / power.mean(axis=1)) if self._round else 0
        with np.errstate(all="ignore"):
            own_db, level_db = (10 / 8 * np.log10(np.mean(v**8, axis=1)) for v in (level / power, level))
            cost = (
                (1 - absolute) * own_db + absolute * level_db + 4 * np.log10(power.mean(axis=1)) + spread / 2
            )
            missing = len(self._basis) * math.log(self._options.qam) / 2 - np.linalg.slogdet(moduli)[1]
        return np.asarray(
            cost + np.where(missing > 1e-9, 0.3 + 10 * missing, 0) - _EXACT_BONUS * (np.abs(missing) < 1e-9)
        )
