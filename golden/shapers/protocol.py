"""What the rest of the project needs from a shaper."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from cubeshape.support.arrays import Array, Matrix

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


@dataclass(frozen=True)
class Cell:
    """The cell in which each of a layer's n positions has a pair of coordinates, in floating point.

    The antennas send `response @ v + slack @ e + offset`, where v is every first coordinate and then every
    second, and each |e| is at most 1.

    Args:
        response: Complex (n, 2n).
        slack: Complex (n, errors).
        offset: Complex (n,).
        outline: (corners, 2): no pair lies outside their hull.
        middle: (2,): the mean pair.
        places: (places, corners, 2): the pairs of each place lie in the hull of its corners.
        used: (places,): False for a place that no pair lies in.
        vectors: (2, 2): the two vectors that span the cell, as rows.
        steps: The steps to the six cells around it, in multiples of those vectors.
        generator: Complex (n, n): the antennas send about this times a member, less `centre`.
        centre: (2n,): the mean member.
    """

    response: Array
    slack: Array
    offset: Array
    outline: Array
    middle: Array
    places: Array
    used: Array
    vectors: Array
    steps: Matrix
    generator: Array
    centre: Array


@runtime_checkable
class Movable(Protocol):
    """What look-ahead needs besides: a shaper that works in two halves, between which a member may move.

    `point_of(member(symbols))` is `shape(symbols)`. Adding any whole multiples of `cell_vectors` to the
    member gives another point, for which `unshape` finds the same symbols.
    """

    @property
    def places(self) -> int:
        """Into how many places its cell is cut, or 0 if this shaper was not made for look-ahead."""

    def member(self, g: Graph, symbols: Sequence[Value]) -> tuple[list[Value], list[Value]]:
        """Add the first half to `g`. Returns 2n coordinates for the `symbols`, and each position's place."""

    def point_of(self, g: Graph, member: Sequence[Value]) -> list[Value]:
        """Add the second half to `g`: from a `member` to its point."""

    def cell_vectors(self, n: int, position: int) -> Matrix:
        """The two vectors, on a member's 2`n` coordinates, that span the cell of a `position`."""

    def cell(self, code: Code, centre: Array) -> Cell:
        """The cell, as the antennas of `code` see it once `centre` is subtracted."""
