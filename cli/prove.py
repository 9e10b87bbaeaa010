"""`cubeshape prove`: prove the handshake and invertibility of a bundle's Verilog."""

import argparse
from collections import Counter
from pathlib import Path

from cubeshape.cosim.formal import PROPERTIES, prove
from cubeshape.cosim.formal.prover import MAX_TIME_LIMIT, TIME_LIMIT
from cubeshape.golden.roles import ALL_ROLES
from cubeshape.rtl.bundle import open_bundle

from .common import Outcome, add_force, progress_bar, whole_number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "bundle", type=Path, help="a folder from `cubeshape generate`, or a design file for its default cores"
    )
    parser.add_argument(
        "--role", action="append", choices=ALL_ROLES, help="only this module; may be repeated"
    )
    parser.add_argument(
        "--property", action="append", choices=PROPERTIES, help="only this property; may be repeated"
    )
    parser.add_argument(
        "--time-limit",
        type=whole_number(1, MAX_TIME_LIMIT),
        default=TIME_LIMIT,
        metavar="SECONDS",
        help=f"for each attempt at a proof or a counterexample (default {TIME_LIMIT})",
    )
    parser.add_argument("--strict", action="store_true", help="exit 1 for bounded and unknown results too")
    parser.add_argument(
        "--waves", type=Path, metavar="FOLDER", help="where counterexamples go, as VCD (default: the cache)"
    )
    add_force(parser)


def run(args: argparse.Namespace) -> Outcome:
    with open_bundle(args.bundle) as bundle, progress_bar() as progress:
        report = prove(
            bundle,
            roles=args.role,
            properties=args.property or PROPERTIES,
            time_limit=args.time_limit,
            waves=args.waves,
            force=args.force,
            progress=progress,
        )
    passed = report.proved if args.strict else not report.failed
    counts = Counter(result.status for result in report.results)
    summary = ", ".join(f"{counts[status]} {status}" for status in ("proved", "bounded", "unknown", "failed"))
    remarks = [*(f"warning: {text}" for text in report.warnings), *(f"note: {text}" for text in report.notes)]
    lines = [bundle.design.title, *map(str, report.results), *remarks, summary]
    return Outcome(
        {"design": bundle.design.title, "passed": passed, **report.to_json()}, "\n".join(lines), passed
    )
