"""The search for a PLUS shaper: pivots, signs and phases for low rounding error, then coefficients."""

import itertools
import math
from dataclasses import replace

import numpy as np

from cubeshape.support.arrays import Array, as_matrix
from cubeshape.support.progress import Progress

from ..codes import Code
from ..ofdm.fft import bit_reversal, butterflies, quarter_wave
from ..ofdm.transform import Transform
from ..options import Options
from ..shapers.labels import Labels
from ..shapers.lifting import Lifting, Step
from ..shapers.normal_forms import identity
from .constellations import constellation
from .evolve import evolve, fittest
from .factorise import factorise, shears, single_row_steps, triangular_steps
from .reduction import reduce_basis, unit_volume
from .score import Scorer

PAPER_FRAC = 14
_EXHAUSTIVE = 250_000  # orderings and signs: every one up to a real 5x5
_BATCH = 8192

Steps = list[tuple[int, Array]]


def unshaped(code: Code, options: Options, progress: Progress) -> Lifting:
    """Method none: the labels, and no lifting step."""
    return Lifting.unshaped(constellation(code, options), code.n)


def search(code: Code, options: Options, progress: Progress) -> Lifting:
    """Method plus."""
    labels = constellation(code, options)
    if code.is_ofdm:
        return _butterflies(
            code.n, labels, PAPER_FRAC if options.search == "paper" else labels.side.bit_length() + 2
        )
    if options.search == "paper":
        return _paper(code, labels)
    rng, effort = np.random.default_rng(options.seed), options.effort
    basis = unit_volume(code.generator if code.real_form is None else code.real_form)
    change = np.eye(code.n) if code.eisenstein else reduce_basis(basis)
    pivots = _Pivots(basis @ change, rng)
    genes = pivots.best(effort, progress)
    # The coefficients' error grows with the constellation, and with the skew that the lattice keeps.
    least = labels.side.bit_length() - 1 + (code.n > 8) + round(math.log2(np.linalg.cond(basis @ change)))
    candidates = []
    for k in range(60 * max(effort, 0) * 4 or 12):
        steps, before, after = pivots.lifting(genes[int(len(genes) * rng.random() ** 2)], flip=k > 0)
        candidates.append(
            _quantise(code, labels, steps, before, change @ after, least + int(rng.integers(4)))
        )

    def vary(shaper: Lifting) -> Lifting:
        if not shaper.steps:
            return shaper
        k = int(rng.integers(len(shaper.steps)))
        step = shaper.steps[k]
        coeffs = list(step.coeffs)
        coeffs[(step.target + rng.integers(1, len(coeffs))) % len(coeffs)] += int(rng.choice([-1, 1]))
        return replace(
            shaper, steps=(*shaper.steps[:k], replace(step, coeffs=tuple(coeffs)), *shaper.steps[k + 1 :])
        )

    scorer = Scorer[Lifting](code, options, rng, progress)
    shortlist = scorer.shortlist(candidates, 1 << 16, 24 * effort or 1, "quantising")
    if effort:
        shortlist = scorer.shortlist(shortlist, 1 << 19, 3 * effort, "ranking")
        if code.n <= 6:  # beyond that, one coefficient moves the score less than the sampling does
            shortlist = scorer.climb(shortlist, vary, 1 << 18, 80, "tuning coefficients")
        shortlist = scorer.shortlist(shortlist, 1 << 22, 1, "choosing")
    return shortlist[0]


class _Pivots:
    """Orderings of basis^-1. A gene holds the row order, the column order, and each column's angle."""

    def __init__(self, basis: Array, rng: np.random.Generator) -> None:
        self._basis, self._inverse, self._rng = basis, np.linalg.inv(basis), rng
        self._n, self._real = len(basis), not np.iscomplexobj(basis)

    def best(self, effort: int, progress: Progress) -> Array:
        n, keep = self._n, 24 * max(effort, 1)
        if self._real and math.factorial(n) ** 2 << n - 1 <= (_EXHAUSTIVE if effort else _BATCH):
            orders = np.array(list(itertools.permutations(range(n))))
            signs = np.array(list(itertools.product((0, np.pi), repeat=n)))[::2]
            picks = np.indices((len(orders), len(orders), len(signs))).reshape(3, -1)
            genes = np.stack([orders[picks[0]], orders[picks[1]], signs[picks[2]]], axis=1)
            costs = []
            for start in range(0, len(genes), _BATCH):
                costs.append(self._cost(genes[start : start + _BATCH]))
                progress("searching pivots", min(start + _BATCH, len(genes)), len(genes))
            return fittest(genes, np.concatenate(costs), keep)[0]
        generations = 40 * n * effort or 4 * n
        return evolve(
            self._random(1024),
            self._cost,
            self._mutate,
            generations=generations,
            keep=keep,
            brood=256,
            rng=self._rng,
            tick=lambda done: progress("searching pivots", done, generations),
        )

    def lifting(self, gene: Array, *, flip: bool) -> tuple[Steps, Array, Array]:
        """Steps and the signed permutations around them. A flip changes only how ties and offsets fall."""
        rows, columns = gene[:2].astype(int)
        factors = factorise(self._matrices(gene[None]), pivot=False).with_unit_determinant()
        steps = [(self._n - 1, factors.shear[0]), *single_row_steps(factors.lower[0], factors.upper[0])]
        inner, outer = self._rng.choice([-1, 1] if flip else [1], (2, self._n))
        steps = [(target, coeffs * inner * inner[target]) for target, coeffs in steps]
        # A sign on an input, like the column's phase, only turns that antenna's constellation.
        return steps, np.eye(self._n)[columns] * outer, np.eye(self._n)[:, rows] * inner

    def _matrices(self, genes: Array) -> Array:
        rows, columns = genes[:, 0].astype(int), genes[:, 1].astype(int)
        phases = np.cos(genes[:, 2]).round() if self._real else np.exp(1j * genes[:, 2])
        return np.asarray(self._inverse[rows[:, :, None], columns[:, None, :]] * phases[:, None, :])

    def _cost(self, genes: Array) -> Array:
        """The variance of the rounding error on the antennas, in twelfths, leaning towards the worst."""
        with np.errstate(all="ignore"):
            factors = factorise(self._matrices(genes), pivot=False)
            errors = self._basis.T[genes[:, 0].astype(int)].transpose(0, 2, 1) @ factors.single_row_errors()
            variance = np.sum(np.abs(errors) ** 2, axis=2)
            return np.asarray(np.mean(variance**3, axis=1) ** (1 / 3))

    def _random(self, count: int) -> Array:
        n, rng = self._n, self._rng
        order = np.tile(np.arange(n), (count, 1))
        angles = (
            rng.integers(2, size=(count, n)) * np.pi if self._real else rng.uniform(-np.pi, np.pi, (count, n))
        )
        genes = np.stack([order, rng.permuted(order, axis=1), angles], axis=1)
        genes[:, 0] = factorise(self._matrices(genes), pivot=True).order  # so that no pivot is zero
        return genes

    def _mutate(self, genes: Array) -> Array:
        count, rng = len(genes), self._rng
        batch = np.arange(count)
        i, j = rng.integers(self._n, size=(2, count))
        kind = rng.integers(5, size=count)
        for axis, chosen in enumerate((kind % 2 == 0, kind < 2, kind < 2)):  # an angle moves with its column
            rows, a, b = batch[chosen], i[chosen], j[chosen]
            genes[rows, axis, a], genes[rows, axis, b] = genes[rows, axis, b], genes[rows, axis, a]
        turn = np.pi if self._real else rng.normal(size=count) * rng.choice([0.1, 0.5, 2], count)
        genes[batch, 2, i] += turn * (rng.random(count) < np.where(kind == 3, 1, 0.4))
        return genes


def _paper(code: Code, labels: Labels) -> Lifting:
    """P L D U S0 of the generator as published, with plain partial pivoting and fine coefficients."""
    n = code.n
    real = not code.generator.imag.any()
    factors = factorise(
        np.linalg.inv(unit_volume(code.generator.real if real else code.generator))[None], pivot=True
    )
    # The nearest unit of the ring is exact, and moves out past L; only the rest of D needs lifting.
    units = np.array([1, -1]) if real else (-code.tau) ** np.arange(6 if code.eisenstein else 4)
    unit = units[np.argmin(np.abs(units - factors.last[0]))]
    diagonal = np.append(np.ones(n - 1), unit)
    first = [(n - 1, factors.shear[0]), *triangular_steps(factors.upper[0])]
    second = triangular_steps(factors.lower[0] * diagonal / diagonal[:, None])
    after = np.eye(n)[:, factors.order[0]] * diagonal
    head, tail = (_quantise(code, labels, steps, np.eye(n), after, PAPER_FRAC) for steps in (first, second))
    rotation = []
    if abs(factors.last[0] / unit - 1) > 2.0**-PAPER_FRAC:
        for axis, pair in shears(_on_coordinates(np.array([[factors.last[0] / unit]]), code.tau)):
            coeffs = np.zeros(2 * n)
            coeffs[[n - 1, 2 * n - 1]] = pair
            rotation.append(Step((axis + 1) * n - 1, PAPER_FRAC, _integers(coeffs * 2**PAPER_FRAC)))
    return replace(head, steps=(*head.steps, *rotation, *tail.steps))


def _butterflies(n: int, labels: Labels, frac: int) -> Lifting:
    """The integer FFT, written out step by step."""
    steps = []
    for span, into_upper, (re, im) in Transform("plus", n, labels, quarter_wave(n), frac).lifts:
        targets, sources = butterflies(np.tile(np.arange(n), (2, 1)), span)[:: 1 if into_upper else -1]
        for target, source, a, b in zip(
            *(v.ravel().tolist() for v in (targets[0], sources[0], re, im)), strict=True
        ):
            for row, pair in ((target, (a, -b)), (n + target, (b, a))):
                coeffs = np.zeros(2 * n)
                coeffs[[source, n + source]] = pair
                steps.append(Step(row, frac, _integers(coeffs)))
    before = as_matrix(np.kron(np.eye(2), np.eye(n)[bit_reversal(n)]))
    return Lifting(labels, False, before, tuple(steps), identity(2 * n))


def _on_coordinates(matrix: Array, tau: complex) -> Array:
    """A complex matrix as it acts on stacked coordinates of Z[tau]."""
    image = np.hstack([matrix, tau * matrix])
    b = image.imag / tau.imag
    return np.vstack([image.real - b * tau.real, b])


def _integers(values: Array) -> tuple[int, ...]:
    return tuple(int(v) for v in np.rint(values))


def _quantise(code: Code, labels: Labels, steps: Steps, before: Array, after: Array, frac: int) -> Lifting:
    rails = not np.iscomplexobj(steps[0][1])
    rows = []
    for target, coeffs in steps:
        parts = [coeffs] if rails else _on_coordinates(coeffs[None], code.tau)
        rows += [
            Step(target + axis * code.n, frac, _integers(part * 2**frac)) for axis, part in enumerate(parts)
        ]
    before, after = (m if rails else _on_coordinates(m, code.tau) for m in (before, after))
    kept = tuple(step for step in rows if any(step.coeffs))
    return Lifting(labels, rails, as_matrix(np.rint(before)), kept, as_matrix(np.rint(after)))
