"""Pieces of a Verilog expression, and their concatenation."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from amaranth.hdl import Signal

from .signals import Signals
from .tables import literal


@dataclass(frozen=True)
class Text:
    """An unsigned expression. `operator` is its outermost one; a name or anything in brackets has none."""

    text: str
    operator: str = ""

    def operand(self, *bare: str) -> str:
        """In parentheses, unless it has no operator or one of `bare`."""
        return self.text if self.operator in ("", *bare) else f"({self.text})"


@dataclass(frozen=True, eq=False)
class Wires:
    signal: Signal
    start: int
    width: int


@dataclass(frozen=True)
class Number:
    value: int
    width: int


Piece: TypeAlias = Text | Wires | Number


def concatenation(pieces: Sequence[Piece], signals: Signals) -> Text:
    """The pieces, which come least significant first, as one expression."""
    texts = [_text(piece, signals) for piece in reversed(_merged(pieces))]
    if len(texts) == 1:
        return texts[0]
    repeats = [(text.text, len(list(group))) for text, group in itertools.groupby(texts)]
    items = [text if count == 1 else f"{{{count}{{{text}}}}}" for text, count in repeats]
    return Text(items[0] if len(items) == 1 else "{" + ", ".join(items) + "}")


def _merged(pieces: Sequence[Piece]) -> list[Piece]:
    merged: list[Piece] = []
    for piece in pieces:
        last = merged[-1] if merged else None
        if isinstance(last, Number) and isinstance(piece, Number):
            merged[-1] = Number(last.value | piece.value << last.width, last.width + piece.width)
        elif isinstance(last, Wires) and isinstance(piece, Wires) and _continues(merged, last, piece):
            merged[-1] = Wires(last.signal, last.start, last.width + piece.width)
        else:
            merged.append(piece)
    return merged


def _continues(merged: Sequence[Piece], last: Wires, piece: Wires) -> bool:
    """Whether `piece` carries on where `last` ends. A copy of a sign bit stays apart, to be seen as one."""
    before = merged[-2] if len(merged) > 1 else None
    is_copy = (
        isinstance(before, Wires)
        and before.signal is last.signal
        and last.start == before.start + before.width - 1
    )
    return piece.signal is last.signal and piece.start == last.start + last.width and not is_copy


def _text(piece: Piece, signals: Signals) -> Text:
    if isinstance(piece, Wires):
        return Text(signals.read(piece.signal, piece.start, piece.width))
    return Text(literal(piece.value, piece.width)) if isinstance(piece, Number) else piece
