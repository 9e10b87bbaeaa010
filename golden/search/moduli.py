"""The search for Q: a sublattice whose cell is close to a square, or a hexagon, on every antenna."""

import math
from dataclasses import replace
from itertools import count

import numpy as np

from ..arrays import Array, Matrix, as_matrix
from ..codes import Code, stacked
from ..cosets import CENTRE_FRAC, Cosets
from ..hexagon import CORNERS, Hexagon, Pruning
from ..normal_forms import determinant, smith
from ..options import Options
from ..progress import Progress
from .evolve import evolve
from .reduction import reduce_basis, unit_volume
from .score import Judge

_SIXTY_DEGREES = np.exp(1j * np.pi / 3)


def search(code: Code, options: Options, progress: Progress) -> Cosets:
    shaper = _paper(code, options) if options.search == "paper" else _best(code, options, progress)
    return replace(shaper, smith=smith(shaper.modulus)[0]) if options.method == "snf" else shaper


def _paper(code: Code, options: Options) -> Cosets:
    """Q = round(scale G^-1) at the smallest scale that gives enough cosets, and the cell Q [0, 1)^M."""
    n, is_round = code.n, options.region == "round"
    cell = np.hstack([np.eye(n), (_SIXTY_DEGREES if is_round else 1j) * np.eye(n)])
    direction = np.linalg.solve(unit_volume(stacked(code.basis)), stacked(cell))
    sizes = np.unique(np.abs(direction[np.abs(direction) > 1e-9]).round(12))
    scale = 0.0
    while True:
        # Q changes only where an entry crosses a half, so go from one such scale to the next.
        scale = np.min((np.floor(scale * sizes + 0.5) + 0.5) / sizes) * (1 + 1e-10)
        modulus = np.rint(scale * direction)
        if np.linalg.slogdet(modulus)[1] > n * math.log(options.qam) - 1e-3 and _is_large(
            modulus, options.qam
        ):
            break
    shaper = _cosets(code, options, as_matrix(modulus), rails=False)
    corner = tuple(sum(row) << CENTRE_FRAC - 1 for row in shaper.modulus)
    return shaper if is_round else replace(shaper, centre=corner)


def _is_large(modulus: Array, qam: int) -> bool:
    return abs(determinant(as_matrix(modulus))) >= math.isqrt(qam) ** len(modulus)


def _cosets(code: Code, options: Options, modulus: Matrix, *, rails: bool) -> Cosets:
    shaper = Cosets(options.qam, rails, modulus, (0,) * len(modulus))
    if options.region == "square":
        return shaper
    pruning = None
    if options.prune:
        response = stacked(code.basis) @ np.array(modulus, float)
        # Steps of about 1% of the cell's radius, or 2% where the lattice itself is coarse.
        length, drop = (192, 5) if options.qam >= 256 else (96, 3)
        pruning = Pruning(
            as_matrix(np.rint(response * length / np.linalg.norm(response, axis=0).max())), drop
        )
    # Half of the room for error goes to the last rounding; the sum gets what it needs for the rest.
    frac = max(max(sum(map(abs, row)) for row in modulus).bit_length() + 1, options.qam.bit_length())
    precise = (replace(shaper, hexagon=Hexagon(bits, frac, pruning)) for bits in count(frac + 5))
    return next(c for c in precise if c.hexagon_error() < 0.5 and max(c.cell_errors()) < 1.5 / 2**frac)


def _best(code: Code, options: Options, progress: Progress) -> Cosets:
    rng, effort = np.random.default_rng(options.seed), options.effort
    rails = options.region == "square" and code.real_form is not None
    # A bit-exact score of a pruned design costs the most, and grows with the square of the antennas.
    wanted = (600 if rails else 80 if code.n <= 6 else 6) * effort or 4
    for growth in count():
        moduli = _Cells(code, options, rails, 1.06**growth, rng).best(wanted, progress)
        if moduli:
            break
    judge = Judge[Cosets](code, options.qam, rng, progress)
    candidates = [_cosets(code, options, modulus, rails=rails) for modulus in moduli]
    shortlist = judge.shortlist(
        candidates, 1 << 16, (16 if code.n <= 6 else 2) * effort or 1, "scoring moduli"
    )
    if effort:
        shortlist = judge.shortlist(shortlist, 1 << 19, 3 * effort, "ranking")
        shortlist = judge.shortlist(shortlist, 1 << (21 if code.n <= 6 else 19), 1, "choosing")
    return shortlist[0]


class _Cells:
    """Candidates for each antenna's columns of Q. A gene picks one for every antenna."""

    def __init__(
        self, code: Code, options: Options, rails: bool, growth: float, rng: np.random.Generator
    ) -> None:
        self._n, self._options, self._rails, self._rng = code.n, options, rails, rng
        self._round = options.region == "round"
        self._basis = unit_volume(
            code.real_form if rails and code.real_form is not None else stacked(code.basis)
        )
        self._side = math.sqrt(options.qam / (_SIXTY_DEGREES.imag if self._round else 1)) * growth
        self._change = reduce_basis(self._basis)
        self._columns = [self._candidates(antenna) for antenna in range(code.n)]

    def best(self, wanted: int, progress: Progress) -> list[Matrix]:
        sizes, rng = np.array([len(columns) for columns in self._columns]), self._rng
        generations = 30 * self._n * self._options.effort or 4 * self._n

        def pick(shape: tuple[int, ...]) -> Array:
            return np.asarray((sizes * rng.random(shape) ** 3).astype(int))  # the better, the more often

        def mutate(genes: Array) -> Array:
            return np.where(rng.random(genes.shape) < 1.5 / self._n, pick(genes.shape), genes)

        genes = evolve(
            pick((2048, self._n)),
            self._cost,
            mutate,
            generations=generations,
            keep=max(wanted, 32),
            brood=512 if self._n <= 6 else 128,
            rng=rng,
            tick=lambda done: progress("searching moduli", done, generations),
        )
        return [as_matrix(q) for q in self._moduli(genes) if _is_large(q, self._options.qam)][:wanted]

    def _candidates(self, antenna: int) -> Array:
        """(K, M, 1 or 2) integer columns near one side of the antenna's cell, or near two; the best first."""
        n, rng, tries = self._n, self._rng, 20_000 if self._options.effort else 3000
        sides = (self._side * rng.uniform(0.97, 1.04, tries) + rng.uniform(-0.5, 0.5, tries))[:, None]
        ideal = np.zeros((tries, len(self._basis), 1 if self._rails else 2))
        if self._rails:
            ideal[:, antenna] = sides
        else:
            edges = (
                sides
                * np.exp(2j * np.pi * rng.random((tries, 1)))
                * [1, _SIXTY_DEGREES if self._round else 1j]
            )
            ideal[:, antenna], ideal[:, n + antenna] = edges.real, edges.imag
        dither = rng.normal(size=ideal.shape) * rng.uniform(0, 0.4 if self._rails else 0.15, (tries, 1, 1))
        columns = self._change @ np.rint(np.linalg.inv(self._basis @ self._change) @ ideal + dither)
        miss = (
            np.sum((self._basis @ columns - ideal) ** 2, axis=(1, 2)) + 0.3 * (sides[:, 0] - self._side) ** 2
        )
        columns = columns[np.argsort(miss, kind="stable")]
        first = np.unique(
            columns @ rng.random(columns.shape[2]) @ rng.random(columns.shape[1]), return_index=True
        )[1]
        return np.asarray(columns[np.sort(first)[:400]])

    def _moduli(self, genes: Array) -> Array:
        blocks = np.stack([columns[genes[:, k]] for k, columns in enumerate(self._columns)], axis=-1)
        return blocks.reshape(len(genes), len(self._basis), -1)

    def _cost(self, genes: Array) -> Array:
        """An estimate, in dB, of the score: each antenna's own cell, blurred by the other antennas' columns."""
        n, moduli = self._n, self._moduli(genes)
        response = self._basis @ moduli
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
        with np.errstate(all="ignore"):
            cost = 5 / 8 * np.log10(np.mean((level / power) ** 8, axis=1) * np.mean(level**8, axis=1))
            missing = len(self._basis) * math.log(self._options.qam) / 2 - np.linalg.slogdet(moduli)[1]
        return np.asarray(cost + np.where(missing > 1e-9, 0.3 + 10 * missing, 0))
