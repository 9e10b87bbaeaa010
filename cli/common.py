"""What the commands share: their result, common options, tables and the progress bar."""

import argparse
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from cubeshape.support.progress import Progress
from cubeshape.support.tables import table as table

from .values import whole_number as whole_number


@dataclass(frozen=True)
class Outcome:
    """What a command prints: `data` with --json, else `text`. Exit status 1 unless `passed`."""

    data: dict[str, Any]
    text: str
    passed: bool = True


def add_seed(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=whole_number(0, 2**63 - 1), default=1, help="random seed (default 1)")


def add_force(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--force", action="store_true", help="replace files that cubeshape did not write")


def note(message: str) -> None:
    """A line for the user that stays out of stdout."""
    print(message, file=sys.stderr, flush=True)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar on a terminal; in a log, a line per stage and per quarter of a slow one."""
    from tqdm import tqdm

    bar: Any = None
    current, quarter = "", 0

    def show(stage: str, done: int, total: int) -> None:
        nonlocal bar, current, quarter
        if stage != current:
            current, quarter = stage, 0
            if bar is not None:
                bar.close()
            bar = tqdm(desc=stage, total=total, leave=False, file=sys.stderr, disable=None)
            if bar.disable:
                note(f"{stage} ...")
        if not bar.disable:
            bar.total = total
            bar.update(done - bar.n)
        elif total >= 100 and quarter < 4 * done // total < 4:
            quarter = 4 * done // total
            note(f"{stage}: {100 * done // total}%")

    try:
        yield show
    finally:
        if bar is not None:
            bar.close()
