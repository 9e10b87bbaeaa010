"""`cubeshape check`: compare a capture with the golden model."""

import argparse
from pathlib import Path

from cubeshape.cosim.vectors import check_capture
from cubeshape.cosim.vectors.tokens import RADIXES
from cubeshape.golden.roles import ROLES, SIDEBAND

from .common import Outcome, whole_number
from .vectors import add_design, load_design


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_design(parser)
    add("capture", type=Path, help="the module's output beats: hex, CSV, .npy, .coe or .mif")
    add("--stimulus", type=Path, metavar="FILE", help="its input beats, unless the capture has them too")
    add("--role", choices=ROLES, help="the module, unless a file from `cubeshape vectors` says")
    add(
        "--column",
        action="append",
        default=[],
        metavar="[PORT=]COLUMN",
        help="a port's column, by name or from 1, as in m_axis_tvalid=probe2 (default port m_axis_tdata)",
    )
    add("--radix", choices=RADIXES, help="of a capture that does not show it")
    add("--stimulus-radix", choices=RADIXES, help="the same for the stimulus")
    add(
        "--offset",
        type=whole_number(-(2**40), 2**40),
        default=0,
        metavar="N",
        help="skip N captured beats; below 0, the capture starts at the model's beat -N",
    )
    add("--partial", action="store_true", help="the capture may end early, or run on")


def run(args: argparse.Namespace) -> Outcome:
    design = load_design(args)
    pairs = (text.partition("=")[::2] if "=" in text else ("m_axis_tdata", text) for text in args.column)
    result = check_capture(
        design,
        args.capture,
        args.stimulus,
        role=args.role,
        columns=dict(pairs),
        radix=args.radix,
        stimulus_radix=args.stimulus_radix,
        offset=args.offset,
        partial=args.partial,
    )
    side = SIDEBAND[result.role]
    unchecked = side and result.captured and not result.sideband_checked
    lines = [
        f"{design.title}, {result.role}: {result.compared:,} of {result.expected:,} beats compared",
        *([f"note: the capture has no {side}, so that was not checked"] if unchecked else []),
        *result.problems,
        *map(str, result.mismatches),
        "PASS" if result.passed else "FAIL",
    ]
    data = {"design": design.title, "digest": design.digest, **result.to_json()}
    return Outcome(data, "\n".join(lines), result.passed)
