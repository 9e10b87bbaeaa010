"""The compiled Verilator loop beside cocotbext-axi, and `Design.shape` beside fxpmath and plain numpy.

    python benchmarks/exhaustive.py [--bits 24] [--only hnf]

The shaper of the 4x4 code at 64-QAM. Times are CPU time, without builds. The loop's time is that of both
its processes: the simulator, and the model that makes, shapes and packs the inputs. cocotbext-axi is
handed its words and expected outputs ready made. Every contender's outputs are checked.
Exits 1 on a missed target.
"""

import argparse
import json
import os
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import TypeVar
from unittest.mock import patch

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import exhaustive_numpy
import numpy as np

from cubeshape import rtl
from cubeshape.cosim.exhaustive import loop as exhaustive_loop
from cubeshape.cosim.exhaustive.sweeps import sweep
from cubeshape.cosim.simulators.ports import Connection, Ports, connect
from cubeshape.cosim.simulators.sources import Sources
from cubeshape.cosim.simulators.tools import find_verilator
from cubeshape.golden import Design
from cubeshape.golden.ir.replay import replay
from cubeshape.golden.roles import layout
from cubeshape.support.arrays import Array

T = TypeVar("T")
ROOT = Path(__file__).resolve().parents[1]
TOP = "cubeshape_shaper"
MEGABYTE = 1e6 if sys.platform == "darwin" else 1e6 / 1024  # in the units of ru_maxrss


def seconds_per_layer(shape: Callable[[Array], Array], symbols: Array, expected: Array) -> float:
    """The best of three runs at each of two sizes, since a small array stays in cache."""
    times = []
    for count in (min(len(symbols), 1 << 14), len(symbols)) * 3:
        start = time.process_time()
        points = shape(symbols[:count])
        times.append((time.process_time() - start) / count)
        np.testing.assert_array_equal(points.reshape(expected[:count].shape), expected[:count])
    return min(times)


def cocotb_seconds_per_layer(design: Design, verilog: Path, symbols: Array) -> float:
    from cocotb_tools.runner import get_runner

    folder, beats = verilog.parent, layout(design, "shaper")
    words = [b.to_ints(b.pack(v)) for b, v in zip(beats, (symbols, design.shape(symbols)), strict=True)]
    (folder / "words.json").write_text(json.dumps(words))
    os.environ.update(find_verilator().env, BENCHMARK_FOLDER=str(folder))
    runner, log = get_runner("verilator"), folder / "log"
    runner.build(sources=[verilog], hdl_toplevel=TOP, build_dir=folder, build_args=["-O3"], log_file=log)
    runner.test(test_module="exhaustive_cocotb", hdl_toplevel=TOP, log_file=log)
    if not (folder / "seconds").exists():
        sys.exit(f"the cocotb test failed:\n{log.read_text()}")
    return float((folder / "seconds").read_text()) / len(symbols)


def in_a_new_process(function: Callable[..., T], *arguments: object) -> T:
    """So that the peak of memory is this call's alone."""
    with ProcessPoolExecutor(1, get_context("forkserver")) as pool:
        return pool.submit(function, *arguments).result()


def run_loop(path: Path, connection: Connection, program: Path, count: int) -> tuple[float, float, float]:
    """Seconds per layer in the model and in the simulator, and the megabytes of both at their peaks."""
    design = Design.load(path)
    start = time.process_time()
    with patch.object(exhaustive_loop, "build", return_value=program):  # keeps Verilator's own run out
        result = sweep(design, "shaper", connection, vectors=count)
    model = time.process_time() - start
    assert result.passed and result.beats == count, result.summary
    own, child = (resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    simulator = child.ru_utime + child.ru_stime
    return model / count, simulator / count, (own.ru_maxrss + child.ru_maxrss) / MEGABYTE


def compare(method: str, bits: int, folder: Path) -> bool:
    path = ROOT / "tests" / "designs" / f"perfect4-64-{method}-square.json"
    design, verilog = Design.load(path), folder / f"{TOP}.v"
    verilog.write_text(rtl.build(design, "shaper").verilog)
    connection = connect(design, "shaper", Sources([verilog], TOP), Ports(), "verilator")
    program = exhaustive_loop.build(connection)
    few = in_a_new_process(run_loop, path, connection, program, 1 << 18)[2]
    model, simulator, many = in_a_new_process(run_loop, path, connection, program, 1 << bits)

    symbols = np.random.default_rng(1).integers(design.qam, size=(1 << 20, design.n))
    expected = exhaustive_numpy.shape(design, symbols)
    ours = seconds_per_layer(design.shape, symbols, expected)
    plain = seconds_per_layer(lambda s: exhaustive_numpy.shape(design, s), symbols, expected)
    fixed = seconds_per_layer(lambda s: replay(design.datapath("shaper"), s), symbols[: 1 << 12], expected)
    axi = cocotb_seconds_per_layer(design, verilog, symbols[:20_000])

    print(f"\n{design.title}\n{'':38}{'layers/s':>12}{'peer':>12}{'ratio':>8}{'target':>8}")
    rows = [
        ("loop / cocotbext-axi", model + simulator, axi, 100),
        ("shape / fxpmath", ours, fixed, 100),
        ("shape / numpy int64", ours, plain, 3),
        ("shape / the loop's simulator", ours, simulator, 1),
        ("the loop's model side / its simulator", model, simulator, 1),
    ]
    for name, seconds, peer, target in rows:
        print(f"{name:38}{1 / seconds:12,.0f}{1 / peer:12,.0f}{peer / seconds:8.1f}{target:8}")
    print(f"memory: {few:.0f} MB at 2^18 layers, {many:.0f} MB at 2^{bits}; target 500", flush=True)
    return many < 500 and all(peer >= target * seconds for _, seconds, peer, target in rows)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--bits", type=int, default=24, help="the loop drives 2^BITS layers")
    parser.add_argument("--only", choices=("plus", "hnf"), help="one method")
    args = parser.parse_args()
    in_a_new_process(int)  # starts the fork server while this process is small
    passed = []
    for method in [args.only] if args.only else ["plus", "hnf"]:
        with tempfile.TemporaryDirectory() as folder:
            passed.append(compare(method, args.bits, Path(folder)))
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
