"""Option values as people type them: argparse types, and warnings where a value has a second reading."""

import argparse
import math
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import TypeVar

from cubeshape.support.errors import InputError
from cubeshape.support.typed import parse_qam, parse_real, parse_whole

T = TypeVar("T")

DESIGN_HELP = "a design file, or a bundle folder"


def join_negatives(argv: Sequence[str]) -> list[str]:
    """`--gamma -I` and `--snr -4:4:2` as `--flag=value`, which argparse would take for two flags."""
    joined: list[str] = []
    for word in argv:
        flag = joined[-1] if joined else ""
        # Only gamma can start with a letter. Anywhere else, `-I` is a flag.
        negative = r"-(?!-|[oh]$)." if flag == "--gamma" else r"-[.,]?[0-9]"
        if re.fullmatch(r"--[a-z-]+", flag) and re.match(negative, word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def argument_type(parse: Callable[[str], T]) -> Callable[[str], T]:
    """`parse` as an argparse type. argparse would hide the message of an InputError."""

    def convert(text: str) -> T:
        try:
            return parse(text)
        except InputError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return convert


def whole_number(lo: int, hi: int) -> Callable[[str], int]:
    """An argparse type for lo..hi that reads 1e6, and refuses 100.000."""
    return argument_type(lambda text: parse_whole(text, lo, hi))


def real_number(lo: float = -math.inf, hi: float = math.inf, what: str = "number") -> Callable[[str], float]:
    """An argparse type for a finite number that refuses 12,5 and 100.000."""
    return argument_type(lambda text: parse_real(text, lo, hi, what))


qam_size = argument_type(parse_qam)


def name_list(text: str) -> list[str]:
    """An argparse type for `plus,hnf`, in any case."""
    return [name.strip().lower() for name in text.split(",")]


def number_list(text: str, limit: int) -> list[float]:
    """The SNRs of `10`, `24,26,29` or `24:32:2`. A range may give up to `limit` of them."""
    values = []
    for part in text.split(","):
        start, stop, step = _range(part, text)
        steps = (stop - start) / step + 1e-9 if step > 0 else -1
        if steps < 0 or (steps < 1 and stop != start):
            matlab = part.count(":") == 2 and stop > 0 and step > start
            cure = _reordered(part) if matlab else "a decimal mark is a point"
            raise argparse.ArgumentTypeError(
                f"{part!r} is no rising range; the order is START:STOP:STEP, and {cure}"
            )
        if steps >= limit:
            raise argparse.ArgumentTypeError(f"{part!r} is over {limit} SNRs; give a larger step")
        values += [start + k * step for k in range(int(steps) + 1)]
    return values


def second_readings(text: str, values: Sequence[float]) -> Iterator[str]:
    """What else the list `text`, which was read as `values`, may have been meant to say."""
    read = f"{text} was read as {', '.join(f'{value:g}' for value in values)}"
    for part in text.split(","):
        start, stop, step = _range(part, text)
        if part.count(":") == 2 and step > max(start, stop) and stop > 0:
            yield f"{read}: the order is START:STOP:STEP, and {_reordered(part)}"
    rising = all(a < b for a, b in pairwise(values))
    decimals = "[0-9]" if rising else "[0-9]{1,2}"
    comma = re.search(rf"(?<![0-9.])(-?[0-9]+),({decimals})(?![0-9.])", text)
    if comma and not comma[2].endswith("0") and (len(values) == 2 or not rising):
        yield f"{read}: a comma separates values, so write {comma[1]}.{comma[2]} if that is meant"


def _range(part: str, text: str) -> tuple[float, float, float]:
    """START, STOP and STEP. One number is a range of its own."""
    try:
        numbers = [float(number) for number in part.replace("\u2212", "-").split(":")]
    except ValueError:
        numbers = []
    if not 1 <= len(numbers) <= 3 or not all(map(math.isfinite, numbers)):
        raise argparse.ArgumentTypeError(f"{text!r} is not in dB as 10, 24,26,29 or START:STOP:STEP")
    return numbers[0], numbers[:2][-1], numbers[2] if len(numbers) == 3 else 1.0


def _reordered(part: str) -> str:
    start, *others = part.strip().split(":")
    return f"MATLAB's {part.strip()} is {':'.join([start, *reversed(others)])} here"
