"""A cocotb test of your own, with cubeshape's model, stimulus and scoreboard.

Run it in Icarus with `python examples/test_golden_shaper.py [FILE.v]`.
"""

import random
import sys
import tempfile
from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles
from cocotb_tools.runner import get_results, get_runner
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource

from cubeshape.cosim import Model, Scoreboard
from cubeshape.golden import Design

HERE = Path(__file__).resolve().parent


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def shaper_matches_the_model(dut):
    model = Model(Design.load(HERE / "design.json"), "shaper", module="golden_shaper")
    board = Scoreboard(model, seed=1)

    Clock(dut.aclk, 10, "ns").start()
    dut.aresetn.value, dut.s_axis_tvalid.value = 0, 0
    await ClockCycles(dut.aclk, 2)
    dut.aresetn.value = 1

    # One lane makes each item of a frame a whole tdata word.
    source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), dut.aclk, byte_lanes=1)
    sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), dut.aclk, byte_lanes=1)
    for end in (source, sink):
        end.log.setLevel("WARNING")
        end.set_pause_generator(random.random() < 0.3 for _ in range(10**6))

    words = model.stimulus(500, seed=1)
    await source.send(AxiStreamFrame(words))
    for word in words:
        board.sent(word)
    while board.pending:
        frame = await sink.recv()
        board.received(frame.tdata[0])
    board.finish()


def main(verilog=HERE / "golden_shaper.v"):
    runner = get_runner("icarus")
    with tempfile.TemporaryDirectory() as build:
        runner.build(sources=[verilog], hdl_toplevel="golden_shaper", build_dir=build)
        results = runner.test(test_module=Path(__file__).stem, hdl_toplevel="golden_shaper", seed=1)
        # The runner returns normally when a test fails, and when none ran.
        tests, failed = get_results(results)
    return 0 if tests and not failed else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
