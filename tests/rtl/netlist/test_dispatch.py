"""An operation or a kind of cell that a back end does not know stops it. It never passes for another."""

from dataclasses import replace
from enum import Enum
from types import SimpleNamespace

import pytest
from amaranth.hdl import Signal
from datapaths import random_datapath

from cubeshape.cosim.vectors import trace
from cubeshape.golden.ir.datapath import Datapath, Node, Op
from cubeshape.golden.ir.equations import equation
from cubeshape.rtl.bundle import c_model
from cubeshape.rtl.gateware.pipeline import add_pipeline
from cubeshape.rtl.gateware.sections import Sections
from cubeshape.rtl.gateware.stream import Enables
from cubeshape.rtl.netlist import cost
from cubeshape.rtl.netlist.cells import Kind
from cubeshape.rtl.netlist.lowering import lower
from cubeshape.rtl.netlist.nodes import live_node_bits
from cubeshape.rtl.netlist.schedule import BUDGETS, schedule
from cubeshape.rtl.netlist.sums import with_multipliers

UNKNOWN = Enum("New", "SQUARE").SQUARE


def with_unknown(args):
    return Datapath((Node(Op.INPUT, "x", 0, 99), Node(UNKNOWN, "y", 0, 99, args, const=7)), {"y": 1})


@pytest.mark.parametrize("args", [(), (0,), (0, 0, 0)])
@pytest.mark.parametrize(
    "back_end",
    [lower, lambda path: equation(path, path.nodes[1]), lambda path: c_model.translate({"shaper": path})],
    ids=["lowering", "equation", "C"],
)
def test_an_unknown_operation(back_end, args):
    with pytest.raises(AssertionError, match="SQUARE"):
        back_end(with_unknown(args))


def test_an_unknown_operation_has_no_live_bits():
    with pytest.raises(AssertionError, match="SQUARE"):
        live_node_bits(with_unknown((0,)))


def test_c_refuses_an_operation_that_only_has_an_equation(monkeypatch):
    monkeypatch.setattr(c_model, "equation", lambda path, node: "x*x")
    with pytest.raises(AssertionError, match="SQUARE"):
        c_model.translate({"shaper": with_unknown((0,))})


def test_trace_refuses_an_operation_that_only_has_a_value(monkeypatch):
    path = with_unknown((0,))
    monkeypatch.setattr(Datapath, "evaluate", lambda self, inputs, nodes: inputs.repeat(2, axis=1))
    with pytest.raises(AssertionError, match="SQUARE"):
        trace(SimpleNamespace(datapath=lambda role: path), "shaper", [3])


def test_an_unknown_kind_of_cell():
    path, _ = random_datapath(0, 3, 4)
    plan = schedule(lower(path), BUDGETS["deep"], {})
    cell = list(plan.live)[-1]
    unknown, sections = replace(cell, kind=UNKNOWN), Sections()
    cell.kind = UNKNOWN
    inputs = [Signal(node.width) for node in path.inputs]
    for back_end in (
        lambda: list(cost.needed_operands(unknown, 1)),
        lambda: cost.luts({unknown: 1}),
        lambda: cost.delay(unknown, 1),
        lambda: add_pipeline(sections, plan, inputs, Enables(sections, None, 0)),
    ):
        with pytest.raises(AssertionError, match="SQUARE"):
            back_end()


def test_the_random_datapaths_hold_every_operation_and_kind():
    """So a new one fails here until the tests that run those datapaths cover it."""
    paths = [random_datapath(seed, 9, 8)[0] for seed in range(4)]
    cells = [cell for path in paths for cell in schedule(lower(path, with_multipliers), 3800, {}).live]
    assert {node.op for path in paths for node in path.nodes} == set(Op)
    assert {cell.kind for cell in cells} == set(Kind)
