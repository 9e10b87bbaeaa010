"""Sends a file through the modulator's Verilog and a fading channel, and receives it again.

    python examples/send_file.py DESIGN FILE [-o COPY] [--snr 40]

The design needs a modulator: make it with `cubeshape design --rolloff 0.25`. Icarus Verilog simulates about
a thousand samples a second, so choose a small file. Exits 1 unless every byte comes back.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from cubeshape.golden import CubeshapeError, Design
from cubeshape.golden.modulator.beats import packet_beats
from cubeshape.link.receiver import demodulate, through_channel
from cubeshape.rtl import build

PACKET_BYTES = 256
TESTBENCH = Path(__file__).with_name("send_file_tb.v")


def simulate(design, packets):
    """The bursts that the Verilog sends for the packets, each as (samples, antenna, 2) DAC words."""
    core, beats = build(design, "modulator"), packet_beats(packets)
    lines = [
        f"{last:x}{keep:x}{bytes(data[::-1]).hex()}\n"
        for data, keep, last in zip(beats.data, beats.keep, beats.last.astype(int), strict=True)
    ]
    clocks = sum(design.burst_length(len(packet)) + core.latency for packet in packets)
    sizes = {"BEATS": len(lines), "PACKETS": len(packets), "ANTENNAS": design.antennas, "CLOCKS": 2 * clocks}
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "modulator.v").write_text(core.verilog)
        Path(folder, "beats.hex").write_text("".join(lines))
        parameters = [f"-Psend_file_tb.{name}={value}" for name, value in sizes.items()]
        subprocess.run(["iverilog", *parameters, "modulator.v", TESTBENCH.resolve()], cwd=folder, check=True)
        subprocess.run(["vvp", "a.out"], cwd=folder, check=True)
        rows = [line.split() for line in Path(folder, "samples.txt").read_text().splitlines()]
    words = np.array([np.frombuffer(bytes.fromhex(tdata)[::-1], "<i2") for _, tdata in rows])
    ends = [k + 1 for k, (tlast, _) in enumerate(rows) if tlast == "1"]
    return np.split(words.reshape(-1, design.antennas, 2), ends[:-1])


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("design", help="a design file with a modulator")
    parser.add_argument("file", type=Path, help="what to send")
    parser.add_argument("-o", "--output", type=Path, help="write what was received here, if it is whole")
    parser.add_argument("--snr", type=float, default=40, help="in dB at each receive antenna (default 40)")
    args = parser.parse_args()

    design, data = Design.load(args.design), args.file.read_bytes()
    packets = [data[start : start + PACKET_BYTES] for start in range(0, len(data) or 1, PACKET_BYTES)]
    bursts = simulate(design, packets)
    print(
        f"the Verilog sent {len(data)} bytes as {len(bursts)} bursts, {sum(map(len, bursts))} samples in all"
    )

    received = demodulate(design, through_channel(design, bursts, snr_db=args.snr, delay=123, gap=50))
    print(
        f"after Rayleigh fading at {args.snr:g} dB, {len(received)} of {len(packets)} packets pass their CRC"
    )
    if received != packets:
        print("FAIL: the file did not come back whole")
        return 1
    if args.output:
        args.output.write_bytes(b"".join(received))
    print("PASS: every byte came back")
    return 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (CubeshapeError, OSError, subprocess.CalledProcessError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
