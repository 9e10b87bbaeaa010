"""Checks of what a Python caller passes, so that a wrong type is an InputError that names the argument."""

import os
from collections.abc import Iterable, Sequence
from numbers import Integral
from pathlib import Path

from .errors import InputError


def as_path(value: object, what: str) -> Path:
    """`value` as a path. A number is refused, since `open` would take it for a file descriptor."""
    text = os.fspath(value) if isinstance(value, str | os.PathLike) else None
    if not isinstance(text, str) or "\0" in text:
        raise InputError(f"the {what} is {value!r:.60}; give a path")
    return Path(text)


def whole(value: object, what: str, least: int | None = None, most: int | None = None) -> int:
    """`value` as an int, within the bounds that are given."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{what} is {value!r:.60}; give a whole number")
    number = int(value)
    if least is not None and number < least:
        raise InputError(f"{what} is {number}; give {least} or more")
    if most is not None and number > most:
        raise InputError(f"{what} is {number}; give {most} or less")
    return number


def choices(values: object, what: str, allowed: Sequence[str]) -> list[str]:
    """The different names in `values`, each of which is `allowed`. One name may stand alone."""
    names = list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    for name in names:
        if not isinstance(name, str) or name not in allowed:
            raise InputError(f"unknown {what} {name!r:.60}; choose from {', '.join(allowed)}")
    return list(dict.fromkeys(map(str, names)))
