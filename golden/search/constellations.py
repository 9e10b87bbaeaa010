"""Constellations that need a table: discs, and squares on the hexagonal lattice, labelled close to Gray."""

from functools import cache
from itertools import product

import numpy as np

from cubeshape.support.arrays import Array, Matrix, as_matrix

from ..codes import OMEGA, Code
from ..options import Options
from ..shapers.labels import Labels, coset_numbers, shortest_steps

_CENTRES = 12  # the disc's centre is tried on a grid this fine
_PERIODS = 12  # sublattices whose cells are compared


def constellation(code: Code, options: Options) -> Labels:
    if options.lookahead:
        return tile(options.qam, code.eisenstein)
    if options.region == "round" or (code.eisenstein and options.method == "none"):
        # The baseline is the lowest-energy constellation; shaping wants the lowest peak.
        return disc(options.qam, code.eisenstein, peak_first=options.method != "none")
    square = Labels(options.qam)
    if not code.eisenstein:
        return square
    a, b = square.points.T
    return Labels(
        options.qam, as_matrix(np.stack([a + b // 2, b], axis=1))
    )  # staggered rows fill a rectangle


@cache
def disc(qam: int, eisenstein: bool, *, peak_first: bool) -> Labels:
    """The `qam` lattice points nearest a centre."""
    tau, side = OMEGA if eisenstein else 1j, Labels(qam).side
    grid = np.indices((2 * side + 1,) * 2).reshape(2, -1).T - side
    values = grid @ [1, tau]
    choices: list[tuple[float, int, Array]] = []
    for a, b in np.ndindex(_CENTRES, _CENTRES):
        centre = -(a + b * tau) / _CENTRES
        for _ in range(4):  # Lloyd's iteration: the nearest points, then their mean
            chosen = np.argsort(np.abs(values - centre).round(9), kind="stable")[:qam]
            centre = values[chosen].mean()
            power = np.abs(values[chosen] - centre) ** 2
            figure = power.max() * power.mean() if peak_first else power.mean()
            choices.append((round(figure, 9), len(choices), chosen))
    points = grid[min(choices)[2]]
    return Labels(qam, as_matrix(_label(points, tau)))


@cache
def tile(qam: int, eisenstein: bool) -> Labels:
    """The roundest `qam` lattice points that tile the plane: the Voronoi cell of a sublattice."""
    tau, side = OMEGA if eisenstein else 1j, Labels(qam).side
    grid = np.indices((2 * side + 1,) * 2).reshape(2, -1).T - side
    periods: list[Matrix] = [
        ((qam >> k, 0), (s, 1 << k)) for k in range(qam.bit_length()) for s in range(qam >> k)
    ]

    def longest_step(period: Matrix) -> float:
        vectors = np.array(period) @ [1, tau]
        return round(float(np.abs(np.array(shortest_steps(vectors)) @ vectors).max()), 9)

    choices: list[tuple[float, int, Array, Matrix]] = []
    # Of all sublattices of one index, those nearest to hexagonal have the shortest longest step.
    for period, a, b in product(sorted(periods, key=longest_step)[:_PERIODS], range(4), range(4)):
        centre = -(a + b * tau) / 4 + 0.003 + 0.001j  # a little off, to break ties
        for _ in range(3):  # Lloyd's iteration, as for the disc
            nearest = grid[np.argsort(np.abs(grid @ [1, tau] - centre), kind="stable")]
            cell = nearest[np.unique(coset_numbers(nearest, period), return_index=True)[1]]
            centre = (cell @ [1, tau]).mean()
            power = np.abs(cell @ [1, tau] - centre) ** 2
            choices.append((round(power.max() * power.mean(), 9), len(choices), cell, period))
    _, _, points, period = min(choices)
    return Labels(qam, as_matrix(_label(points, tau, period)), period)


def _label(points: Array, tau: complex, period: Matrix | None = None) -> Array:
    """`points` in the order of their labels, with few bits differing between nearest neighbours.

    Start from Gray's square, each point taking the label nearest to it. Then, again and again, hand the
    labels of points that are not neighbours round among them in the best way: an assignment problem.
    With a `period`, points are neighbours across the cell's edge too.
    """
    from scipy.optimize import linear_sum_assignment

    qam, values = len(points), points @ [1, tau]
    square = Labels(qam).points @ [1, 1j]
    where = {tuple(point): k for k, point in enumerate(points.tolist())}
    steps = [(a, b) for a in (-1, 0, 1) for b in (-1, 0, 1) if abs(abs(a + b * tau) - 1) < 1e-9]
    neighbours = np.array([[where.get((a + da, b + db), -1) for da, db in steps] for a, b in points.tolist()])
    if period is not None:
        across = np.argsort(coset_numbers(points, period))[coset_numbers(points[:, None] + steps, period)]
        neighbours = np.where(across == np.arange(qam)[:, None], -1, across)
    rng = np.random.default_rng(0)

    def distances(labels: Array, of: Array, candidates: Array) -> Array:
        around = neighbours[of][:, None, :]
        return np.asarray(
            np.sum(np.bitwise_count(labels[around] ^ candidates[..., None]) * (around >= 0), axis=-1)
        )

    results: list[tuple[int, int, Array]] = []
    starts = _starts(values - values.mean(), square - square.mean())
    if period is not None:  # Gray's code along both sides of the period
        row, column = np.divmod(coset_numbers(points, period), period[0][0])
        starts.append((row ^ row >> 1) * period[0][0] + (column ^ column >> 1))
    for start in starts:
        labels, rounds = start, 400 if qam <= 256 else 100
        for k in range(rounds):
            apart = np.flatnonzero(_independent(neighbours, rng))
            apart = rng.permutation(apart)[:256]
            heat = 0.8 * max(1 - 1.25 * k / rounds, 0) * rng.random((len(apart),) * 2)
            order = linear_sum_assignment(distances(labels, apart, labels[apart][None]) + heat)[1]
            labels[apart] = labels[apart][order]
        results.append((int(distances(labels, np.arange(qam), labels[:, None]).sum()), len(results), labels))
    return np.asarray(points[np.argsort(min(results)[2])])


def _starts(values: Array, square: Array) -> list[Array]:
    """Labellings to improve: the square bent into the disc, and the square with only its corners moved."""
    from scipy.optimize import linear_sum_assignment

    side = round(len(values) ** 0.5)
    by_rows = np.lexsort((values.real, values.imag.round(6))).reshape(side, side)
    by_rows = np.take_along_axis(by_rows, np.argsort(values.real[by_rows], axis=1, kind="stable"), axis=1)
    bent = np.empty(len(values), int)
    bent[by_rows.ravel()] = np.lexsort((square.real, square.imag))
    # On the square's own lattice the points that it shares with the disc keep their labels.
    height = np.diff(np.unique(values.imag.round(6)))[0]
    flat = values.real + 1j * values.imag / height + 0.01 + 0.01j
    cells = np.floor(flat.real) + 1j * np.floor(flat.imag) + 0.5 + 0.5j
    label_at = {cell: k for k, cell in enumerate(square.tolist())}
    kept = np.array([label_at.pop(cell, -1) for cell in cells.tolist()])
    spare, homeless = np.array(list(label_at.values()), int), np.flatnonzero(kept < 0)
    kept[homeless] = spare[linear_sum_assignment(np.abs(values[homeless, None] - square[spare]) ** 2)[1]]
    return [bent, kept]


def _independent(neighbours: Array, rng: np.random.Generator) -> Array:
    """A random set of points of which no two are neighbours."""
    rank = rng.random(len(neighbours))
    return np.asarray(np.all((neighbours < 0) | (rank[:, None] > rank[neighbours]), axis=1))
