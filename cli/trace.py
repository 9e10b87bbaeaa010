"""`cubeshape trace`: print every intermediate value for one input."""

import argparse
import re

from cubeshape.cosim.vectors import Step, trace
from cubeshape.golden import InputError
from cubeshape.golden.packing import Beat
from cubeshape.golden.roles import ALL_ROLES, layout, role_named
from cubeshape.golden.slots import slot_sources

from .common import Outcome, table
from .vectors import add_design, load_design

_ABOUT_THE_FILTER = (
    "word<k> is the rail's word of k time slots ago, and sample<p> is sample p of this slot.",
    "In the Verilog these signals start with filter0_, filter1_ and so on; the rails take turns in each.",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_design(parser)
    parser.add_argument("--role", choices=ALL_ROLES, default="shaper", help="the module (default shaper)")
    given = parser.add_mutually_exclusive_group(required=True)
    given.add_argument(
        "--input",
        metavar="FIELDS",
        help="as a mismatch prints them: 12,0,63,5, with | between layers; "
        "for the modulator, the words in one rail's pulse filter, the newest first",
    )
    given.add_argument("--tdata", metavar="HEX", help="or s_axis_tdata")


def run(args: argparse.Namespace) -> Outcome:
    design, role = load_design(args), role_named(args.role)
    if role.takes_packets and args.input is None:
        raise InputError(
            "the modulator's trace is of its pulse filter, which sees no s_axis_tdata; "
            f"give --input with a rail's last {design.require_modulator().span} words, the newest first"
        )
    if args.input is None:
        beats = [_fields_of_word(args.tdata, layout(design, args.role)[0])]
    else:
        beats = [_fields(text) for text in args.input.split("|")]
    traces = [(fields, trace(design, args.role, fields)) for fields in beats]
    lines = []
    for fields, steps in traces:
        lines += [f"{design.title}, {args.role}, input {','.join(map(str, fields))}", *_lines(steps), ""]
    if (layers := role.beats_together(design)) > 1:
        lines += [*_slot_lines(design.n, layers), ""]
    if role.takes_packets:
        lines += [*_ABOUT_THE_FILTER, ""]
    data = [{"input": fields, "steps": [vars(step) for step in steps]} for fields, steps in traces]
    facts = {"design": design.title, "digest": design.digest, "role": args.role, "traces": data}
    return Outcome(facts, "\n".join(lines[:-1]))


def _slot_lines(n: int, layers: int) -> list[str]:
    """The datapath sees one layer at a time, so its trace does not show where each word is sent."""
    layer_at, wrapped = slot_sources(n, layers)
    rows = [
        (slot, *(f"layer {layer_at[slot, r]}{' gamma' * bool(wrapped[slot, r])}" for r in range(n)))
        for slot in range(layers)
    ]
    heading = "The word that each antenna sends in each time slot:"
    return [heading, *table(("slot", *(f"ant{r}" for r in range(n))), rows).splitlines()]


def _fields(text: str) -> list[int]:
    words = re.split(r"[\s,]+", text.strip(" ,[]()"))
    try:
        return [int(word, 16 if "x" in word.lower() else 10) for word in words]
    except ValueError:
        raise InputError(
            f"--input {text.strip()!r} is not a list of whole numbers; write it as 12,0,63,5"
        ) from None


def _fields_of_word(text: str, beat: Beat) -> list[int]:
    try:
        word = int(re.sub(r"^\d*'[hH]", "", text), 16)
        return list(map(int, beat.unpack(beat.from_ints([word]))[0]))
    except (ValueError, OverflowError):
        raise InputError(f"--tdata {text!r} is not a word of {beat.width} bits; give it in hex") from None


def _lines(steps: list[Step]) -> list[str]:
    rows = [
        (s.name, s.q_format, s.raw, f"{s.width}'h{s.raw % (1 << s.width):x}", f"{s.value:.10g}")
        for s in steps
    ]
    notes = [s.operation + (f"  -> {', '.join(s.outputs)}" if s.outputs else "") for s in steps]
    cells = table(("name", "format", "raw", "bits", "value"), rows).splitlines()
    return [f"{line}  {note}" for line, note in zip(cells, ["operation", *notes], strict=True)]
