import re

import numpy as np
import pytest

from cubeshape.golden import InputError
from cubeshape.golden.ir.datapath import Op, width_of
from cubeshape.golden.roles import ROLES, layout
from cubeshape.golden.stimulus import directed, stimulus


@pytest.mark.parametrize("role", ROLES)
def test_count_range_and_seed(designs, role):
    design = designs()
    rows, beat = stimulus(design, role, 801, seed=5), layout(design, role)[0]
    assert rows.shape == (804 if role == "tx" else 801, len(beat.names))
    assert np.array_equal(beat.unpack(beat.pack(rows)), rows)
    first = directed(design, role, seed=5)
    assert np.array_equal(rows[: len(first)], first)
    assert not np.array_equal(rows, stimulus(design, role, 801, seed=6))
    with pytest.raises(InputError):
        stimulus(design, role, -1)


@pytest.mark.parametrize("method", ["plus", "hnf"])
def test_the_nearest_ties_and_the_extremes_that_exist_are_found(designs, method):
    """I and Q separate, so 4096 layers with equal halves hold every value of every node."""
    design = designs(method=method)
    path, rail = design.datapath("shaper"), np.indices((8,) * 4).reshape(4, -1).T
    assert design.rails
    everything = range(design.n, len(path.nodes))
    truth, got = (
        path.evaluate(rows, range(len(path.nodes))) for rows in (9 * rail, directed(design, "shaper"))
    )
    for k in everything:
        node = path.nodes[k]
        pairs = [(truth[:, k], got[:, k])]
        if node.op is Op.SHIFT:
            pairs.append(tuple(values[:, node.args[0]] % (1 << node.const) for values in (truth, got)))
        for every, found in pairs:
            assert (found.min(), found.max()) == (every.min(), every.max()), node.name


def test_the_unshaper_gets_valid_points_near_misses_and_every_bit(designs):
    design = designs()
    points = directed(design, "unshaper").reshape(-1, 4, 2)
    symbols, valid = design.unshape(points)
    distance = np.abs(design.shape(symbols) - points).sum(axis=(1, 2))
    assert valid.sum() > 20 and np.count_nonzero(distance == 1) > 10
    assert np.all(points.min(axis=0) == -128) and np.all(points.max(axis=0) == 127)


def test_every_antenna_meets_its_largest_word_with_and_without_gamma(designs):
    design = designs()
    aimed = design.transmit(directed(design, "tx").reshape(-1, 4, 4))
    random = design.transmit(np.random.default_rng(0).integers(64, size=(5000, 4, 4)))
    slot, antenna = np.indices((4, 4))
    for r in range(4):
        for place in ((antenna == r) & (slot >= r), (antenna == r) & (slot < r)):
            if place.any():
                assert np.abs(aimed[:, place]).max() >= 0.97 * np.abs(random[:, place]).max()


def test_no_product_in_a_check_of_the_unshaper_can_lose_its_top_bit_unseen(designs):
    """Each fault is judged on every I point that is not saturated, beside a valid Q point."""
    design = designs("perfect5", 64, "hnf")
    nodes = design.datapath("unshaper").nodes
    cells = [node for node in nodes if re.fullmatch(r"cell\d_i", node.name)]
    weights, offsets = np.array([cell.coeffs for cell in cells]), np.array([cell.const for cell in cells])
    tops = np.array([next(n.const for n in nodes if n.name == f"{c.name}_above_margin") for c in cells])

    def exposed(points):
        """The (cell, operand) whose top bit, copied from the next, changes `invalid` for one of these."""
        sums = points @ weights.T + offsets
        outside = (sums < 0) | (sums > tops)
        found = set()
        for cell in range(5):
            rows = outside.sum(axis=1) == outside[:, cell]
            for k, weight in enumerate(weights[cell]):
                half = 1 << width_of(-8 * abs(int(weight)), 0) - 2
                product = points[rows, k] * abs(weight)
                wrong = sums[rows, cell] + np.sign(weight) * ((product + half) % (2 * half) - half - product)
                if np.any(((wrong < 0) | (wrong > tops[cell])) != outside[rows, cell]):
                    found.add((cell, k))
        return found

    possible = exposed(np.indices((16,) * 5).reshape(5, -1).T - 8)
    points = directed(design, "unshaper").reshape(-1, 5, 2)
    valid_q = design.unshape(points[:, :, [1, 1]])[1]
    unsaturated = np.all((points[..., 0] >= -8) & (points[..., 0] <= 7), axis=1)
    assert (3, 3) in possible and exposed(points[valid_q & unsaturated, :, 0]) == possible
