"""What the rest of the project needs from a shaper."""

from collections.abc import Sequence
from typing import Protocol

from cubeshape.support.arrays import Array

from ..codes import Code
from ..ir.graph import Graph, Value


class Shaper(Protocol):
    """A one-to-one map from layers of n symbols to lattice points.

    A shaper is a frozen dataclass of integers, booleans, tuples and other such dataclasses. Its fields are
    stored in the design file as they are, so once released they are never renamed or removed.

    A point is a list of 2n coordinates: every I, then every Q.
    """

    @property
    def separable(self) -> bool:
        """Whether I depends only on the symbols' low halves, and Q in the same way on their high halves."""

    def check(self, n: int, qam: int) -> None:
        """Raise InputError unless the fields, which come from a file, fit `n` symbols of `qam`-QAM."""

    def shape(self, g: Graph, symbols: Sequence[Value]) -> list[Value]:
        """Add to the graph `g` the operations from the n `symbols` to their point, and return the point."""

    def unshape(self, g: Graph, points: Sequence[Value]) -> tuple[list[Value], list[Value]]:
        """Add to the graph `g` the inverse of `shape`, from the 2n coordinates `points`.

        Returns:
            The n symbols, and flags of which at least one is 1 where no input gives that point.
        """

    def peak_bound(self, code: Code, centre: Array) -> Array:
        """For each antenna of `code`, an amplitude that no input exceeds, once `centre` is subtracted.

        It is asked for only where the inputs are too many to enumerate.
        """
