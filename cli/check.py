"""`cubeshape check`: compare a capture with the golden model."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from cubeshape.cosim.vectors import check_capture
from cubeshape.cosim.vectors.readers.tokens import RADIXES
from cubeshape.golden.roles import ALL_ROLES

from .common import Outcome
from .values import whole_number
from .vectors import add_design, load_with_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_design(parser)
    add("capture", type=Path, help="the module's output: VCD, CSV, a log, a list, a memory image or .npy")
    add("--stimulus", type=Path, metavar="FILE", help="its input beats, unless the capture has them too")
    add("--role", choices=ALL_ROLES, help="the module, unless a file from `cubeshape vectors` says")
    add(
        "--column",
        action="append",
        default=[],
        metavar="[PORT=]COLUMN",
        help="the column of a port or a field, by name or from 1: m_axis_tvalid=probe2, ant0_i=dac0_i, "
        "clk=sys_clk, or m_axis_tdata=HIGH,LOW for a word in parts (default port m_axis_tdata)",
    )
    add("--radix", choices=RADIXES, help="of a capture that does not show it")
    add("--stimulus-radix", choices=RADIXES, help="the same for the stimulus")
    add("--word-bits", type=whole_number(1, 4096), metavar="N", help="of the words, with any tlast or tuser")
    add("--field-bits", type=whole_number(1, 32), metavar="N", help="of fields without their sign extension")
    add("--msb-align", action="store_true", help="the DAC words stand at the top of their fields")
    add("--samples-per-clock", type=whole_number(1, 4), metavar="N", help="of the modulator: 1, 2 or 4")
    add(
        "--offset",
        type=whole_number(-(2**40), 2**40),
        default=0,
        metavar="N",
        help="skip N captured beats; below 0, the capture starts at the model's beat -N",
    )
    add("--partial", action="store_true", help="the capture may end early, or run on")
    add(
        "--max-idle",
        type=whole_number(0, 2**62),
        metavar="N",
        help="clocks without a beat after which the run has hung "
        "(default 100, or 1000 for the modulator, plus a bundle's latency)",
    )


def run(args: argparse.Namespace) -> Outcome:
    design, target = load_with_options(args)
    result = check_capture(
        target,
        args.capture,
        args.stimulus,
        role=args.role,
        columns=_columns(args.column),
        radix=args.radix,
        stimulus_radix=args.stimulus_radix,
        offset=args.offset,
        partial=args.partial,
        word_bits=args.word_bits,
        field_bits=args.field_bits,
        msb_align=args.msb_align,
        samples_per_clock=args.samples_per_clock,
        max_idle=args.max_idle,
    )
    width = max(map(len, result.columns), default=0)
    lines = [
        f"{design.title}, {result.role}: {result.compared:,} of {result.expected:,} beats compared",
        *(f"  {port:{width}} = {column}" for port, column in result.columns.items()),
        *(f"note: {note}" for note in result.notes),
        *result.problems,
        *map(str, result.mismatches),
        "PASS" if result.passed else "FAIL",
    ]
    data = {"design": design.title, "digest": design.digest, **result.to_json()}
    return Outcome(data, "\n".join(lines), result.passed)


def _columns(options: Sequence[str]) -> dict[str, list[str]]:
    """Every column that is given for each port. None replaces an earlier one unnoticed."""
    columns: dict[str, list[str]] = {}
    for text in dict.fromkeys(options):
        port, column = text.split("=", 1) if "=" in text else ("m_axis_tdata", text)
        columns.setdefault(port, []).append(column)
    return columns
