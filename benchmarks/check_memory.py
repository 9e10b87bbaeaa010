"""The peak memory of `cubeshape check` on long captures of each kind, against its own run on a short one.

    python benchmarks/check_memory.py [--megabytes N]

The 4x4 64-QAM transmitter. The baseline is 1,000 beats of hex. Then come a million beats (34 MB), four
million, the million with one beat missing, and N MB (default 12) of each other format. Exits 1 if any run
takes 250 MB, or gives the wrong verdict.
"""

import argparse
import multiprocessing
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from cubeshape.support.tables import table

DESIGN = Path(__file__).parents[1] / "tests" / "designs" / "perfect4-64-plus-square.json"
MEGABYTE = 1e6 if sys.platform == "darwin" else 1e6 / 1024  # in the units of ru_maxrss
LIMIT = 250  # MB
BLOCK = 40_000  # beats


class Format(NamedTuple):
    """A file is its `head`, the `line` of each (number, input, tdata, tlast), and its `tail`."""

    head: str
    line: Callable[[int, int, int, int], str]
    tail: str = ""
    has_inputs: bool = False


FORMATS = {
    "hex": Format("", lambda k, given, word, last: f"{last}{word:032x}\n"),
    "hex, a beat missing": Format("", lambda k, given, word, last: f"{last}{word:032x}\n" * (k != 777)),
    "ILA CSV": Format(
        "Sample in Buffer,s_axis_tdata[23:0],s_axis_tvalid,m_axis_tdata[127:0],m_axis_tvalid,m_axis_tlast\n"
        "Radix - UNSIGNED,HEX,HEX,HEX,HEX,HEX\n",
        lambda k, given, word, last: f"{k},{given:06x},1,{word:032x},1,{last}\n",
        has_inputs=True,
    ),
    "log": Format("", lambda k, given, word, last: f"t={k} tdata={word:032x} tlast={last}\n", "$finish\n"),
    "ModelSim list": Format(
        "ns delta /tb/tdata /tb/tlast\n", lambda k, given, word, last: f"{k} +0 {word:032x} {last}\n"
    ),
    "coe, on one line": Format(
        "memory_initialization_radix=16;\nmemory_initialization_vector=",
        lambda k, given, word, last: f"{word:032x} ",
        ";\n",
    ),
    "mif": Format(
        "WIDTH=128;\nCONTENT BEGIN\n", lambda k, given, word, last: f"{k:x} : {word:032x};\n", "END;"
    ),
    "VCD": Format(
        "$var wire 1 c clk $end $var wire 128 d m_axis_tdata $end $enddefinitions $end\n",
        lambda k, given, word, last: f"#{2 * k}\n0c\nb{word:b} d\n#{2 * k + 1}\n1c\n",
    ),
}


def write(folder: Path, kind: str, beats: int) -> None:
    """Runs in a process of its own, since a child's peak memory starts from its parent's."""
    import numpy as np

    from cubeshape.golden import Design

    design, rng = Design.load(DESIGN), np.random.default_rng(1)

    def blocks() -> Iterator[tuple[int, list[int], bytes]]:
        for start in range(0, beats, BLOCK):
            layers = rng.integers(64, size=(min(BLOCK, beats - start), 4))
            words = design.transmit(layers.reshape(-1, 4, 4)).astype("<i2").tobytes()
            yield start, (layers @ (64 ** np.arange(4))).tolist(), words

    with (folder / "in.hex").open("w") as stimulus, (folder / "capture").open("wb") as capture:
        if form := FORMATS.get(kind):
            capture.write(form.head.encode())
        else:
            header = {"descr": "<i2", "fortran_order": False, "shape": (beats, 8)}
            np.lib.format.write_array_header_1_0(capture, header)
        for start, inputs, words in blocks():
            stimulus.writelines(f"{given:06x}\n" for given in inputs)
            lines = (
                form.line(
                    start + k, given, int.from_bytes(words[16 * k : 16 * k + 16], "little"), int(k % 4 == 3)
                )
                for k, given in enumerate(inputs)
                if form
            )
            capture.write("".join(lines).encode() if form else words)
        capture.write(form.tail.encode() if form else b"")


def measure(folder: Path, kind: str, beats: int) -> tuple[float, float, float]:
    """The capture's size and the peak memory in MB, and the CPU time."""
    writer = multiprocessing.Process(target=write, args=(folder, kind, beats))
    writer.start()
    writer.join()
    stimulus = [] if kind in FORMATS and FORMATS[kind].has_inputs else ["--stimulus", str(folder / "in.hex")]
    command = [
        sys.executable,
        "-m",
        "cubeshape.cli",
        "check",
        str(DESIGN),
        str(folder / "capture"),
        "--role",
        "tx",
    ]
    _, status, usage = os.wait4(subprocess.Popen(command + stimulus, stdout=subprocess.DEVNULL).pid, 0)
    if os.waitstatus_to_exitcode(status) != ("missing" in kind):
        sys.exit(f"cubeshape check gave the wrong verdict on {beats:,} beats of {kind}")
    return (
        (folder / "capture").stat().st_size / 1e6,
        usage.ru_maxrss / MEGABYTE,
        usage.ru_utime + usage.ru_stime,
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--megabytes", type=float, default=12, metavar="N", help="of each other format")
    size = parser.parse_args().megabytes * 1e6
    runs = [("hex", 1000), ("hex", 10**6), ("hex", 4 * 10**6), ("hex, a beat missing", 10**6)]
    lengths = {
        kind: len(form.line(10**5, 0, 1 << 127, 0)) for kind, form in FORMATS.items() if "hex" not in kind
    }
    runs += [(kind, 4 * int(size / length / 4)) for kind, length in {**lengths, "npy": 16}.items()]
    with tempfile.TemporaryDirectory() as folder:
        found = [measure(Path(folder), *run) for run in runs]
    rows = [
        (kind, f"{beats:,}", f"{file:.0f}", f"{peak:.0f}", f"{peak / found[0][1]:.2f}", f"{cpu:.1f}")
        for (kind, beats), (file, peak, cpu) in zip(runs, found, strict=True)
    ]
    print(table(("capture", "beats", "file, MB", "peak, MB", "ratio", "CPU s"), rows))
    return 0 if max(peak for _, peak, _ in found) < LIMIT else 1


if __name__ == "__main__":
    sys.exit(main())
