"""The example that `make demo` ends with."""

import runpy
from pathlib import Path

import numpy as np
import pytest

from cubeshape.golden import Design

ROOT = Path(__file__).parents[1]
DESIGN = ROOT / "tests/designs/modulators/golden-64-plus-square.json"


@pytest.fixture(scope="module")
def example():
    return runpy.run_path(str(ROOT / "examples/send_file.py"))


def test_the_verilog_sends_the_models_bursts(example):
    design, packets = Design.load(DESIGN), [b"", b"seven b", bytes(range(40))]
    bursts = example["simulate"](design, packets)
    assert [burst.tolist() for burst in bursts] == [design.modulate(packet).tolist() for packet in packets]


@pytest.mark.parametrize(("snr", "status"), [(50, 0), (10, 1)])
def test_a_file_comes_back_unless_the_noise_is_too_strong(example, tmp_path, monkeypatch, snr, status):
    sent, copy = tmp_path / "sent", tmp_path / "copy"
    sent.write_bytes(np.random.default_rng(1).bytes(301))
    monkeypatch.setattr("sys.argv", ["send_file.py", *map(str, (DESIGN, sent, "-o", copy, "--snr", snr))])
    assert example["main"]() == status
    assert copy.read_bytes() == sent.read_bytes() if status == 0 else not copy.exists()
