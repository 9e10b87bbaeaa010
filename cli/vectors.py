"""`cubeshape vectors`: write stimulus and expected output."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from cubeshape.cosim.vectors import FORMATS, write_vectors
from cubeshape.golden import Design
from cubeshape.golden.roles import ALL_ROLES

from .common import Outcome, add_force, add_seed, table
from .values import DESIGN_HELP, whole_number

if TYPE_CHECKING:
    from cubeshape.rtl.bundle import Bundle


def add_design(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("design", type=Path, help=DESIGN_HELP)


def load_design(args: argparse.Namespace) -> Design:
    return Design.load(args.design)


def load_with_options(args: argparse.Namespace) -> "tuple[Design, Design | Bundle]":
    """The design, and its bundle if one was given, or else the design again."""
    if not (args.design / "bundle.json").is_file():
        design = load_design(args)
        return design, design
    from cubeshape.rtl.bundle import load_bundle

    bundle = load_bundle(args.design)
    return bundle.design, bundle


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_design(parser)
    add("-o", "--output", type=Path, default=Path("vectors"), metavar="FOLDER", help="default vectors")
    add("--role", choices=ALL_ROLES, action="append", help="the module; may be repeated (default all)")
    add("--format", choices=(*FORMATS, "all"), action="append", help="may be repeated (default hex)")
    add("--count", type=whole_number(1, 2**62), default=1000, metavar="N", help="input beats (default 1000)")
    add_seed(parser)
    add_force(parser)


def run(args: argparse.Namespace) -> Outcome:
    design, target = load_with_options(args)
    formats = args.format or ["hex"]
    written = write_vectors(
        target,
        args.output,
        roles=args.role,
        formats=FORMATS if "all" in formats else formats,
        count=args.count,
        seed=args.seed,
        force=args.force,
    )
    files = [{"path": path, "beats": beats} for path, beats in written.items()]
    data = {"design": design.title, "digest": design.digest, "seed": args.seed, "files": files}
    return Outcome(data, f"{design.title}, seed {args.seed}\n{table(('file', 'beats'), written.items())}")
