"""What the commands share: their result, common options, tables and the progress bar."""

import argparse
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from cubeshape.support.progress import Progress


@dataclass(frozen=True)
class Outcome:
    """What a command prints: `data` with --json, else `text`. Exit status 1 unless `passed`."""

    data: dict[str, Any]
    text: str
    passed: bool = True


def whole_number(lo: int, hi: int) -> Callable[[str], int]:
    """An argparse type for lo..hi that also reads 1e6."""

    def parse(text: str) -> int:
        try:
            value = int(text) if text.isdecimal() else float(text)
        except ValueError:
            value = float("nan")
        if not (lo <= value <= hi and value == int(value)):
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from {lo} to {hi}")
        return int(value)

    return parse


def add_seed(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=whole_number(0, 2**63 - 1), default=1, help="random seed (default 1)")


def add_force(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--force", action="store_true", help="replace files that cubeshape did not write")


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Aligned columns: the first to the left, the others to the right."""
    cells = [[str(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join(
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip() for row in cells
    )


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
