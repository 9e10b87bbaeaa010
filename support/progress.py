"""How long work reports its progress, without knowing who shows it."""

from collections.abc import Callable
from typing import TypeAlias

# Called with the stage's name, the units done and the units in all.
Progress: TypeAlias = Callable[[str, int, int], None]


def silent(stage: str, done: int, total: int) -> None:
    """The default: report to nobody."""
