import numba
import numpy as np
import pytest

from cubeshape.golden.ir.datapath import Datapath, Node, Op
from cubeshape.link.decoder.codebook import compile_flag, headroom, is_valid
from cubeshape.link.decoder.lattices import lattice_of


@numba.njit
def judge(book, points, weights, values, inside, valid):
    for k in range(len(points)):
        inside[k] = headroom(book, points[k], np.intp(0), weights) < np.inf
        valid[k] = inside[k] and is_valid(book, points[k], np.intp(0), values)


@pytest.mark.parametrize(
    "name",
    [
        ("perfect4", 64, "none"),
        ("perfect4", 64, "plus"),
        ("perfect4", 64, "plus", "round"),
        ("perfect4", 256, "hnf"),
        ("perfect5", 256, "hnf", "round"),
        ("perfect3", 64, "none"),
        ("golden", 16, "snf"),
    ],
)
def test_the_kernel_agrees_with_the_unshaper(designs, name):
    design, rng = designs(*name), np.random.default_rng(0)
    points = design.shape(rng.integers(design.qam, size=(6000, design.n)))
    points[0] = design.shape([design.stats.peak.symbols or (0,) * design.n])
    points[2000:] += rng.integers(-1, 2, size=points[2000:].shape)
    _, book, checked = lattice_of(design, True)
    inside, valid = np.zeros((2, len(points)), bool)
    flat = points.reshape(len(points), -1).astype(float)
    judge(book, flat, np.ones(2 * design.n), np.zeros(len(book.program), np.int64), inside, valid)
    assert checked and not valid.all()
    assert np.array_equal(valid, design.unshape(points)[1])


def test_an_unknown_operation_is_refused():
    nodes = (Node(Op.INPUT, "a", -1, 1), Node("rotate", "invalid", 0, 1, (0,)))
    with pytest.raises(AssertionError, match="rotate"):
        compile_flag(Datapath(nodes, {"invalid": 1}))


def test_a_graph_beyond_64_bits_is_not_compiled():
    nodes = (
        Node(Op.INPUT, "a", -1, 1),
        Node(Op.SUM, "wide", -(2**70), 2**70, (0,), (2**70,)),
        Node(Op.NEGATIVE, "invalid", 0, 1, (1,)),
    )
    assert compile_flag(Datapath(nodes, {"invalid": 2})) is None
