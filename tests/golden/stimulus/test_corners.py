import numpy as np
import pytest

from cubeshape.golden.ir.datapath import Datapath, Node, Op
from cubeshape.golden.stimulus.corners import corners, nearest


@pytest.mark.parametrize("scale", [1, 2**70])
def test_the_search_finds_corners_that_sampling_misses(scale):
    """a + 64 b + 4096 c + 262144 d takes each of 2**24 values once, so each corner has one input."""
    top = (2**24 - 1) * scale
    inputs = tuple(Node(Op.INPUT, name, 0, 63) for name in "abcd")
    total = Node(
        Op.SUM,
        "total",
        -5 * scale,
        top - 5 * scale,
        (0, 1, 2, 3),
        tuple(scale << 6 * k for k in range(4)),
        -5 * scale,
    )
    path = Datapath((*inputs, total, Node(Op.NEGATIVE, "sign", 0, 1, (4,))), {"sign": 5})
    goals = [goal for goal in corners(path) if goal.node == 4]
    rng = np.random.default_rng(1)
    rows = nearest(path, goals, lambda count: rng.integers(64, size=(count, 4)), rng, (0, 63))
    assert [goal.kind for goal in goals] == ["extremes"] * 2 + ["boundaries"] * 2
    assert rows.tolist() == [[0, 0, 0, 0], [63, 63, 63, 63], [5, 0, 0, 0], [4, 0, 0, 0]]


def test_a_tie_is_the_nearest_value_that_the_sum_can_take():
    nodes = (
        Node(Op.INPUT, "x", 0, 7),
        Node(Op.SUM, "sum", 1, 29, (0,), (4,), 1),
        Node(Op.SHIFT, "rounded", 0, 1, (1,), const=4),
    )
    on, below = (goal for goal in corners(Datapath(nodes, {"y": 2})) if goal.kind == "ties")
    values = np.array([13, 17, 21], np.int16)
    assert (on.distance(values) <= on.tolerance).tolist() == [False, True, False]
    assert (below.distance(values) <= below.tolerance).tolist() == [True, False, False]
