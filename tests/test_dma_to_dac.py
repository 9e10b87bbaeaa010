"""The example top from a DMA engine to a DAC, run by the commands in its header."""

import re
import shutil
from pathlib import Path

import numpy as np

from cubeshape.golden import Design
from cubeshape.support.processes import run

ROOT = Path(__file__).parents[1]


def test_the_dac_gets_the_models_burst_and_a_late_engine_is_flagged(cli):
    shutil.copytree(ROOT / "examples", "examples")
    _, generate, compile_, simulate = re.findall(r"(?m)^//   (.*)", Path("examples/dma_to_dac.v").read_text())
    shutil.copy(ROOT / "tests/designs/modulators/golden-64-plus-square.json", "radio.json")
    assert cli(*generate.split()[1:]).status == 0
    result = run(["sh", "-c", f"{compile_} && {simulate}"], cwd=Path.cwd())
    assert result.ok and "a whole burst" in result.output, result.output

    burst = 16 * Design.load("radio.json").modulate(b"The quick brown fox jumps over the lazy dog").reshape(
        -1, 4
    )
    taken = np.loadtxt("dac.txt", int)
    assert (
        np.array_equal(taken[-len(burst) :], burst)
        and len(taken) > len(burst)
        and not taken[: -len(burst)].any()
    )

    late = run([*simulate.split(), "+pause=3000"], cwd=Path.cwd())
    assert late.status and "the DMA engine was late" in late.output
