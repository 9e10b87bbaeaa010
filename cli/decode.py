"""`cubeshape decode`: turn a recording from `cubeshape encode` back into its payload."""

import argparse
from pathlib import Path

from cubeshape.link.recording import decode

from .common import Outcome, add_force, progress_bar
from .vectors import add_design, load_design


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_design(parser)
    add("recording", type=Path, help="its name, either of its two files, or a .sigmf archive")
    add("-o", "--output", type=Path, required=True, metavar="FILE", help="for the payload")
    add("--sent", type=Path, metavar="NAME", help="the recording from `encode`, if this lacks its metadata")
    add("--decoder", choices=("lattice", "ml"), help="of the modulator's receiver (default lattice)")
    add_force(parser)


def run(args: argparse.Namespace) -> Outcome:
    design = load_design(args)
    with progress_bar() as progress:
        recording = decode(
            design,
            args.recording,
            args.output,
            sent=args.sent,
            decoder=args.decoder,
            force=args.force,
            progress=progress,
        )
    verdict = (
        f"wrote {args.output}: {recording.payload_bytes:,} bytes, with the checksum that was encoded"
        if recording.intact
        else f"FAIL: {recording.data} is damaged: its payload does not have the checksum that was encoded, "
        "so nothing was written"
    )
    data = {"design": design.title, "digest": design.digest, **vars(recording)}
    text = "\n".join([*recording.problems, verdict])
    return Outcome({**data, "output": args.output if recording.intact else None}, text, recording.intact)
