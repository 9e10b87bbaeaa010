"""Random datapaths through lowering, scheduling and Amaranth's simulator, against Python's integers."""

import pytest
from amaranth.hdl import Signal
from amaranth.sim import Simulator
from datapaths import exact_values, random_datapath
from hypothesis import given, settings
from hypothesis import strategies as st

from cubeshape.rtl.gateware.pipeline import add_pipeline
from cubeshape.rtl.gateware.sections import Sections
from cubeshape.rtl.gateware.stream import Enables
from cubeshape.rtl.netlist.adders import signed_digits
from cubeshape.rtl.netlist.lowering import lower
from cubeshape.rtl.netlist.schedule import BUDGETS, schedule
from cubeshape.rtl.netlist.sums import cheapest, with_multipliers


@pytest.mark.parametrize("matrix", [cheapest, with_multipliers])
@pytest.mark.parametrize(("most_bits", "steps"), [(3, 14), (9, 8), (45, 3)])
@settings(max_examples=12)
@given(seed=st.integers(0, 10**6), pipeline=st.sampled_from(list(BUDGETS)))
def test_the_pipeline_computes_the_datapath(matrix, most_bits, steps, seed, pipeline):
    path, inputs = random_datapath(seed, most_bits, steps)
    plan, sections = schedule(lower(path, matrix), BUDGETS[pipeline], {}), Sections()
    ports = [Signal(node.width) for node in path.inputs]
    words = add_pipeline(sections, plan, ports, Enables(sections, None, 0))
    sections.top.d.sync += Signal().eq(0)  # a clock domain, even without a stage
    found = []

    async def bench(sim):
        for row in inputs.tolist() + [[0] * len(ports)] * plan.depth:
            for port, value in zip(ports, row, strict=True):
                sim.set(port, value)
            found.append(
                [sim.get(words[name].as_signed() if w.lo < 0 else words[name]) for name, w in outputs.items()]
            )
            await sim.tick()

    outputs, simulator = plan.circuit.outputs, Simulator(sections.top)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    expected = [[exact_values(path, row)[k] for k in path.outputs.values()] for row in inputs]
    assert found[plan.depth :] == expected


@given(st.integers(-(2**70), 2**70))
def test_signed_digits_are_as_few_as_the_canonical_forms(value):
    digits = signed_digits(value)
    assert sum(sign << shift for shift, sign in digits) == value
    assert len(digits) == (abs(value) ^ 3 * abs(value)).bit_count()
