import os
import subprocess
import sys
from pathlib import Path

EXAMPLES = Path(__file__).parents[2] / "examples"


def run_example(*args):
    env = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST_")}
    command = [sys.executable, EXAMPLES / "test_golden_shaper.py", *args]
    return subprocess.run(command, env=env, capture_output=True, text=True, timeout=600)


def test_the_users_cocotb_test_passes():
    result = run_example()
    assert result.returncode == 0 and "TESTS=1 PASS=1" in result.stdout, result.stdout + result.stderr


def test_it_catches_a_wrong_rounding_constant(tmp_path):
    (tmp_path / "bad.v").write_text(
        (EXAMPLES / "golden_shaper.v").read_text().replace("b0 + 5'sd2", "b0 + 5'sd1")
    )
    result = run_example(tmp_path / "bad.v")
    assert result.returncode == 1
    assert "golden_shaper, beat" in result.stdout and "field point1_" in result.stdout
