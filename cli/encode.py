"""`cubeshape encode`: turn a payload into per-antenna I/Q in SigMF."""

import argparse
from pathlib import Path

from cubeshape.link.recording import encode
from cubeshape.link.recording.metadata import MAX_PACKET_BYTES

from .common import Outcome, add_force, progress_bar
from .values import real_number, whole_number
from .vectors import add_design, load_design


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_design(parser)
    add("payload", type=Path, help="any file")
    add("-o", "--output", type=Path, required=True, metavar="NAME", help="NAME.sigmf-meta and .sigmf-data")
    add("--sample-rate", type=real_number(), metavar="HZ", help="to note in the metadata")
    add(
        "--packet-bytes",
        type=whole_number(1, MAX_PACKET_BYTES),
        metavar="N",
        help="of a modulator's packets (default 1024)",
    )
    add_force(parser)


def run(args: argparse.Namespace) -> Outcome:
    design = load_design(args)
    with progress_bar() as progress:
        recording = encode(
            design,
            args.payload,
            args.output,
            sample_rate=args.sample_rate,
            packet_bytes=args.packet_bytes,
            force=args.force,
            progress=progress,
        )
    packets = f" in {recording.packets:,} packet(s)" if recording.packets else ""
    text = (
        f"{design.title}: {recording.payload_bytes:,} bytes{packets} as {recording.samples:,} samples "
        f"on {recording.channels} channel(s)\nwrote {recording.meta} and {recording.data}"
    )
    return Outcome({"design": design.title, "digest": design.digest, **vars(recording)}, text)
