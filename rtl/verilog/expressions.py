"""Amaranth values as Verilog expressions in which every operand has the width of its result."""

import itertools
import textwrap
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import TypeAlias

from amaranth.hdl import Const, ResetSignal, Signal, Value
from amaranth.hdl._ast import Concat, Operator, Part, Slice, SwitchValue

# A signal, or None, with a first bit, or a constant, and a width.
_Run: TypeAlias = tuple[Signal | None, int, int]


class Expressions:
    """Prints values, and remembers the tables and the bits of each signal that they read."""

    def __init__(self, names: Mapping[int, str], reset: str) -> None:
        self.reset = reset  # the expression that is 1 in reset
        self.read: dict[int, int] = defaultdict(int)  # masks, by the signal's id
        self.tables: list[str] = []
        self._names = names
        self._table_names: dict[tuple[int, int, int], str] = {}

    def name(self, signal: Signal) -> str:
        return self._names.get(id(signal)) or str(signal.name)

    def text(self, value: Value, width: int, owner: str = "") -> str:
        """`value`, cut or extended to `width` bits. A table that it brings in is named after `owner`."""
        if isinstance(value, Const):
            return f"{width}'d{value.value % (1 << width)}"
        if isinstance(value, Slice) and value.start == 0 and width <= len(value):
            return self.text(value.value, width, owner)
        if isinstance(value, SwitchValue):
            (_, otherwise), (_, chosen) = value.cases  # Mux
            flag, a, b = self._term(value.test, 1), self._term(chosen, width), self._term(otherwise, width)
            return f"{flag} ? {a} : {b}"
        if isinstance(value, Operator):
            return self._operation(value, width)
        if isinstance(value, Part):
            return self._entry(value, width, owner)
        assert not value.shape().signed
        parts = [*self._parts(value, 0, min(width, len(value))), (None, 0, width - len(value))]
        return self._joined(parts)

    def select(self, signal: Signal, start: int, width: int) -> str:
        if width == len(signal):
            return self.name(signal)
        return f"{self.name(signal)}[{start if width == 1 else f'{start + width - 1}:{start}'}]"

    def _term(self, value: Value, width: int) -> str:
        text = self.text(value, width)
        while isinstance(value, Slice):
            value = value.value
        compound = isinstance(value, SwitchValue) or (isinstance(value, Operator) and value.operator != "~")
        return f"({text})" if compound else text

    def _operation(self, value: Operator, width: int) -> str:
        operator, operands = value.operator, value.operands
        if operator in ("+", "-", "&", "|"):
            return f" {operator} ".join(self._term(operand, width) for operand in operands)
        if operator == "*":  # a.as_signed() * constant, in the form that DSP inference looks for
            a, factor = operands[0].operands[0], operands[1].value % (1 << width)
            runs = [
                *self._parts(a, 0, min(width, len(a))),
                *[*self._parts(a, len(a) - 1, 1)] * (width - len(a)),
            ]
            return f"$unsigned($signed({self._joined(runs)}) * {width}'sd{factor})"
        assert width == len(value), f"{operator} is not widened"
        size = max(map(len, operands))
        terms = [self._term(operand, size) for operand in operands]
        if operator in ("==", "!=", "<"):
            return f" {operator} ".join(terms)
        if operator == "~" and terms[0].startswith("~"):
            return terms[0][1:]
        return {"~": "~", "r&": "&", "r|": "|"}[operator] + terms[0]

    def _entry(self, value: Part, width: int, owner: str) -> str:
        """A table is a constant with its entries from bit 1 up, at a position of Cat(1, address)."""
        content, size, stride = value.value.value, len(value.value), 1 << len(value.offset.parts[0])
        key = (content, size, stride)
        if key not in self._table_names:
            self._table_names[key] = f"TABLE_{owner}"
            entries = [
                f"{min(stride, size - k)}'d{(content >> k) % (1 << stride)}" for k in range(1, size, stride)
            ]
            text = ", ".join([*reversed(entries), "1'b0};"])
            lines = textwrap.wrap(text, 104, initial_indent="    ", subsequent_indent="    ")
            self.tables += [f"localparam [{size - 1}:0] TABLE_{owner} = {{", *lines]
        return f"{self._table_names[key]}[{self.text(value.offset, len(value.offset))} +: {width}]"

    def _parts(self, value: Value, start: int, width: int) -> Iterator[_Run | str]:
        """Bits of a value, least significant first: runs of wires, and the text of anything else."""
        if isinstance(value, Signal):
            yield value, start, width
        elif isinstance(value, ResetSignal):
            yield self.reset
        elif isinstance(value, Const):
            yield None, (value.value >> start) % (1 << width), width
        elif isinstance(value, Slice):
            yield from self._parts(value.value, value.start + start, width)
        elif isinstance(value, Concat):
            for part in value.parts:
                count = min(start + width, len(part)) - max(start, 0)
                if count > 0:
                    yield from self._parts(part, max(start, 0), count)
                start -= len(part)
        else:
            assert start == 0, "Verilog cannot select from an expression"
            yield self.text(value, width)

    def _joined(self, parts: list[_Run | str]) -> str:
        merged: list[_Run | str] = []
        for part in parts:
            last = merged[-1] if merged else ""
            if isinstance(part, tuple) and part[2] <= 0:
                continue
            if isinstance(part, tuple) and isinstance(last, tuple) and part[0] is last[0]:
                if part[0] is None:
                    merged[-1] = None, last[1] | part[1] << last[2], last[2] + part[2]
                    continue
                if part[1] == last[1] + last[2]:
                    merged[-1] = last[0], last[1], last[2] + part[2]
                    continue
            merged.append(part)
        texts = [part if isinstance(part, str) else self._run(*part) for part in reversed(merged)]
        repeats = [(text, len(list(group))) for text, group in itertools.groupby(texts)]
        if len(texts) == 1 and " " not in texts[0]:
            return texts[0]
        return (
            "{" + ", ".join(text if count == 1 else f"{{{count}{{{text}}}}}" for text, count in repeats) + "}"
        )

    def _run(self, signal: Signal | None, start: int, width: int) -> str:
        if signal is None:
            return f"{width}'d{start}"
        self.read[id(signal)] |= (1 << width) - 1 << start
        return self.select(signal, start, width)
