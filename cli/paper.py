"""`cubeshape paper`: the paper's figures and tables, with its own rules and with our defaults."""

import argparse
from pathlib import Path

from cubeshape.link import paper

from .common import Outcome, add_force, add_seed, note, progress_bar, table
from .papr import add_workers


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", type=Path, default=Path("results"), metavar="FOLDER", help="default results"
    )
    parser.add_argument(
        "--quick", action="store_true", help="the same designs on fewer samples, in under two minutes"
    )
    add_workers(parser)
    add_seed(parser)
    add_force(parser)


def run(args: argparse.Namespace) -> Outcome:
    paper.check_folder(args.output, force=args.force)
    scale = paper.QUICK if args.quick else paper.FULL
    try:
        with progress_bar() as progress:
            results = paper.reproduce(scale, seed=args.seed, workers=args.workers, progress=progress)
            progress("drawing", 0, 1)
            files = paper.write(results, args.output, force=args.force)
    except KeyboardInterrupt:
        note("cubeshape: the finished trials are kept; the same command resumes")
        raise
    parts = [f"{each.title}\n{table(each.header, each.rows)}" for each in paper.tables(results)]
    closing = [
        *(f"note: {line}" for line in results.notes),
        f"wrote {len(files)} files; open {args.output / 'report.md'}",
    ]
    return Outcome({**paper.to_json(results), "files": files}, "\n\n".join([*parts, "\n".join(closing)]))
