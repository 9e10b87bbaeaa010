import itertools

import numpy as np

from cubeshape.golden.ir.graph import Graph
from cubeshape.golden.shapers.hexagon import place, place_corners

FRAC = 5


def test_every_pair_in_the_hexagon_lies_in_the_triangle_of_its_place():
    """The bound on a moved point rests on this. The hexagon's edge counts as inside."""
    one, g = 1 << FRAC, Graph()
    path = g.finish({"place": place(g, g.input("a", -one, one), g.input("b", -one, one), FRAC, "place")})
    every = itertools.product(range(-one, one + 1), repeat=2)
    pairs = np.array([(a, b) for a, b in every if max(abs(2 * a + b), abs(a + 2 * b), abs(a - b)) <= one])
    places = path.evaluate(pairs)[:, 0]
    corners, used = place_corners()
    first, edges = corners[places, 0], corners[places, 1:] - corners[places, :1]
    weights = np.linalg.solve(edges.transpose(0, 2, 1), (pairs / one - first)[..., None])[..., 0]
    assert weights.min() > -1e-9 and weights.sum(axis=1).max() < 1 + 1e-9
    assert used[places].all()
    assert np.count_nonzero(np.bincount(places) > len(pairs) / 48) == 24  # the others only touch its edge
