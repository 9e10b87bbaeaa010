"""PLUS shaping: labels, then integer lifting steps. Without steps it is the unshaped code."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from cubeshape.support.arrays import Array, Matrix, is_square
from cubeshape.support.errors import require

from ..codes import Code
from ..ir.graph import Graph, Value, dot, product
from .bounds import envelope_bound
from .labels import Labels, shortest_steps
from .normal_forms import determinant, identity, inverse
from .protocol import Cell

MAX_STEPS = 1024
MAX_FRAC = 48


def lanes(coordinates: Sequence[Value], rails: bool) -> Iterator[tuple[list[Value], list[str]]]:
    """The vectors that are shaped apart, with a suffix to name each coordinate by."""
    n = len(coordinates) // 2
    names = [f"{k}_{part}" for part in "iq" for k in range(n)]
    size = n if rails else 2 * n
    for start in range(0, 2 * n, size):
        yield list(coordinates[start : start + size]), names[start : start + size]


@dataclass(frozen=True)
class Step:
    """x[target] += floor(coeffs . x / 2**frac + 1/2). It is invertible because coeffs[target] is 0."""

    target: int
    frac: int
    coeffs: tuple[int, ...]

    @property
    def rounds(self) -> bool:
        return any(c % (1 << self.frac) for c in self.coeffs)


@dataclass(frozen=True)
class Lifting:
    """point = after @ steps(before @ label), with `before` and `after` unimodular.

    With `rails` the matrices are n x n and serve I and Q alike; otherwise they are 2n x 2n.
    """

    labels: Labels
    rails: bool
    before: Matrix
    steps: tuple[Step, ...]
    after: Matrix

    @classmethod
    def unshaped(cls, labels: Labels, n: int) -> "Lifting":
        return cls(labels, True, identity(n), (), identity(n))

    @property
    def separable(self) -> bool:
        return self.rails and self.labels.table is None

    def check(self, n: int, qam: int) -> None:
        self.labels.check(qam)
        size = n if self.rails else 2 * n
        for matrix in (self.before, self.after):
            require(
                is_square(matrix, size) and abs(determinant(matrix)) == 1, "a permutation is not invertible"
            )
        require(len(self.steps) <= MAX_STEPS, f"it has over {MAX_STEPS} lifting steps")
        for step in self.steps:
            require(
                len(step.coeffs) == size and 0 <= step.target < size and step.coeffs[step.target] == 0,
                "a lifting step is not invertible",
            )
            require(0 <= step.frac <= MAX_FRAC, "a lifting step's precision is out of range")

    def shape(self, g: Graph, symbols: Sequence[Value]) -> list[Value]:
        return self.point_of(g, self.labels.map(g, symbols))

    def point_of(self, g: Graph, member: Sequence[Value]) -> list[Value]:
        points = []
        for levels, names in lanes(member, self.rails):
            x = product(self.before, levels)
            for k, step in enumerate(self.steps):
                name = f"lift{k}_x{names[step.target]}"
                total = dot(step.coeffs, x) + x[step.target] * (1 << step.frac)
                x[step.target] = g.sum(g.round(total, step.frac, name), name)
            points += [
                g.sum(v, f"point{name}") for v, name in zip(product(self.after, x), names, strict=True)
            ]
            g.tighten(levels)
        return points

    def unshape(self, g: Graph, points: Sequence[Value]) -> tuple[list[Value], list[Value]]:
        levels = []
        for lane, names in lanes(points, self.rails):
            x = product(inverse(self.after)[0], lane)
            for k, step in reversed(list(enumerate(self.steps))):
                name = f"unlift{k}_x{names[step.target]}"
                # -floor(v + 1/2) = floor(-v + 1/2 - ulp), so this is one sum as well.
                total = x[step.target] * (1 << step.frac) - dot(step.coeffs, x) + ((1 << step.frac) - 1) // 2
                x[step.target] = g.sum(g.floor(total, step.frac, name), name)
            levels += [
                g.sum(v, f"label{p}") for v, p in zip(product(inverse(self.before)[0], x), names, strict=True)
            ]
        return self.labels.demap(g, levels)

    def peak_bound(self, code: Code, centre: Array) -> Array:
        linear, noise = self.linear_model()
        return envelope_bound(
            code.basis @ linear, self.labels.outline, code.basis @ noise / 2, -code.basis @ centre
        )

    @property
    def places(self) -> int:
        return self.labels.qam if self.labels.period else 0

    def member(self, g: Graph, symbols: Sequence[Value]) -> tuple[list[Value], list[Value]]:
        return self.labels.map(g, symbols), list(symbols)

    def cell_vectors(self, n: int, position: int) -> Matrix:
        at = [(k == position, k == n + position) for k in range(2 * n)]
        return tuple(tuple(a * on_a + b * on_b for on_a, on_b in at) for a, b in self.labels.period or ())

    def cell(self, code: Code, centre: Array) -> Cell:
        (linear, noise), points = self.linear_model(), self.labels.points
        vectors = np.array(self.labels.period)
        return Cell(
            code.basis @ linear,
            code.basis @ noise / 2,
            -code.basis @ centre,
            self.labels.outline,
            points.mean(axis=0),
            points[:, None],
            np.ones(len(points), bool),
            vectors,
            shortest_steps(vectors @ [1, code.tau]),
            (code.basis @ linear)[:, : code.n],
            np.repeat(points.mean(axis=0), code.n),
        )

    def linear_model(self) -> tuple[Array, Array]:
        """(M, W) on all 2n coordinates, with point = M label + W e and every rounding error |e| <= 1/2."""
        size = len(self.before)
        state = np.hstack([np.array(self.before, float), np.zeros((size, len(self.steps)))])
        for k, step in enumerate(self.steps):
            state[step.target] += np.array(step.coeffs, float) @ state / 2**step.frac
            state[step.target, size + k] = step.rounds
        state = np.array(self.after, float) @ state
        copies = np.eye(2 if self.rails else 1)
        return np.kron(copies, state[:, :size]), np.kron(copies, state[:, size:])
