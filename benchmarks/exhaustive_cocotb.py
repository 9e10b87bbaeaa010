"""The baseline for the compiled loop: cocotbext-axi streams the same shaper in Verilator, back to back."""

import json
import os
import time
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource


@cocotb.test()
async def stream(dut: Any) -> None:
    folder = Path(os.environ["BENCHMARK_FOLDER"])
    given, expected = json.loads((folder / "words.json").read_text())
    Clock(dut.clk, 10, "ns").start()
    dut.rst.value, dut.s_axis_tvalid.value = 1, 0
    await ClockCycles(dut.clk, 2)
    dut.rst.value = 0
    source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), dut.clk, byte_lanes=1)
    sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), dut.clk, byte_lanes=1)
    for end in (source, sink):
        end.log.setLevel("WARNING")
    start = time.process_time()
    await source.send(AxiStreamFrame(given))
    for word in expected:
        assert (await sink.recv()).tdata[0] == word
    (folder / "seconds").write_text(str(time.process_time() - start))
