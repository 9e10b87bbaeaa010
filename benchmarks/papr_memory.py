"""The peak memory of `cubeshape papr` from 1e6 to 1e8 layers, against its own run at 1e6.

    python benchmarks/papr_memory.py [--filter]

5x5, 64-QAM, PLUS, in one process. Exits 1 if memory grows by over a tenth.
"""

import argparse
import os
import subprocess
import sys
from pathlib import Path

from cubeshape.cli.common import table

DESIGN = Path(__file__).parents[1] / "tests" / "designs" / "perfect5-64-plus-square.json"
MEGABYTE = 1e6 if sys.platform == "darwin" else 1e6 / 1024  # in the units of ru_maxrss


def measure(layers: str, filtered: bool) -> tuple[float, float]:
    """The command's peak memory in MB, and its CPU seconds."""
    options = ["--layers", layers, "--workers", "1", "--no-baseline", *([] if filtered else ["--no-filter"])]
    command = [sys.executable, "-m", "cubeshape.cli", "papr", str(DESIGN), *options]
    _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
    if status:
        sys.exit(f"cubeshape papr failed at {layers} layers")
    return usage.ru_maxrss / MEGABYTE, usage.ru_utime + usage.ru_stime


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--filter", action="store_true", help="with the pulse filter, which is much slower")
    args = parser.parse_args()
    found = {layers: measure(layers, args.filter) for layers in ("1e6", "1e7", "1e8")}
    base = found["1e6"][0]
    rows = [(layers, f"{mb:.0f}", f"{mb / base:.2f}", f"{cpu:.1f}") for layers, (mb, cpu) in found.items()]
    print(table(("layers", "MB", "ratio", "CPU s"), rows))
    return 0 if found["1e8"][0] <= 1.1 * base else 1


if __name__ == "__main__":
    sys.exit(main())
