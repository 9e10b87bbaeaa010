import numpy as np
import pytest
from datapaths import exact_values, random_datapath
from hypothesis import given
from hypothesis import strategies as st

from cubeshape.golden.ir.datapath import BLOCK, Datapath, Node, Op, width_of
from cubeshape.golden.ir.replay import replay
from cubeshape.golden.roles import ROLES
from cubeshape.golden.stimulus import random_inputs


@pytest.mark.parametrize("most_bits", [3, 9, 30, 90])
@given(seed=st.integers(0, 10**6))
def test_arrays_give_the_exact_values_and_these_stay_in_range(most_bits, seed):
    path, inputs = random_datapath(seed, most_bits)
    expected = [exact_values(path, row) for row in inputs]
    assert path.evaluate(inputs, range(len(path.nodes))).tolist() == expected
    for node, column in zip(path.nodes, zip(*expected, strict=True), strict=True):
        assert node.lo <= min(column) and max(column) <= node.hi


@pytest.mark.parametrize("role", ROLES)
@pytest.mark.parametrize("method", ["plus", "hnf"])
@pytest.mark.parametrize("region", ["square", "round"])
def test_no_node_of_a_design_leaves_its_range(designs, role, method, region):
    design = designs("golden", 64, method, region)
    path, rng = design.datapath(role), np.random.default_rng(1)
    inputs = random_inputs(design, role, 4096, rng) if role == "unshaper" else design.all_symbols()
    values = path.evaluate(inputs, range(len(path.nodes)))
    assert np.all((values >= [n.lo for n in path.nodes]) & (values <= [n.hi for n in path.nodes]))


def test_the_widths_of_a_plus_shaper_are_necessary(designs):
    design = designs("perfect4", 64, "plus")
    path, rail = design.datapath("shaper"), np.indices((8,) * 4).reshape(4, -1).T
    values = path.evaluate(rail * 9, range(len(path.nodes)))
    for node, column in zip(path.nodes, values.T.tolist(), strict=True):
        assert node.width == width_of(min(column), max(column)), node.name


def test_blocks_join_up(designs):
    design = designs("golden", 64, "hnf")
    symbols = np.tile(design.all_symbols(0, 4095), (BLOCK // 4095 + 2, 1))
    points = design.shape(symbols).reshape(-1, 4095, 2, 2)
    assert (points == points[0]).all()


@pytest.mark.parametrize("top", [7, 1 << 70])
def test_an_unknown_operation_is_refused(top):
    nodes = Node(Op.INPUT, "x", 0, 1), Node("square root", "y", 0, top, (0, 0, 0))
    path = Datapath(nodes, {"y": 1})
    for use in (path.evaluate, lambda inputs: replay(path, inputs), lambda inputs: path.operations()):
        with pytest.raises(AssertionError, match="square root"):
            use(np.array([[1]]))
