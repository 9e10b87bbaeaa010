"""Amaranth's statements as a plain tree of assignments and if-else chains."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise
from operator import or_
from typing import TypeAlias, TypeVar

from amaranth.hdl import Cat, Const, Mux, Signal, Value
from amaranth.hdl._ast import Assign, Concat, Operator, Slice, Statement, Switch, SwitchValue

from .signals import UnprintableError

_T = TypeVar("_T")


@dataclass(frozen=True, eq=False)
class Assignment:
    """`width` bits of `signal`, from `start` up, take `value`, cut or extended to fit."""

    signal: Signal
    start: int
    width: int
    value: Value

    @property
    def mask(self) -> int:
        return (1 << self.width) - 1 << self.start

    def is_own_value(self, value: Value) -> bool:
        """Whether `value` is just the bits that are assigned."""
        if isinstance(value, Slice):
            return value.value is self.signal and (value.start, len(value)) == (self.start, self.width)
        return value is self.signal and self.start == 0


@dataclass(frozen=True, eq=False)
class Choice:
    """The first branch whose condition holds is taken. None always holds, and only the last can have it."""

    branches: list[tuple[Value | None, list["Step"]]]


Step: TypeAlias = Assignment | Choice


def steps_of(statements: Iterable[Statement]) -> list[Step]:
    steps: list[Step] = []
    for statement in statements:
        if isinstance(statement, Assign):
            steps += _assignments_to(statement.lhs, statement.rhs)
        elif isinstance(statement, Switch):
            cases = reachable(statement.test, [(patterns, body) for patterns, body, _ in statement.cases])
            steps.append(Choice([(condition, steps_of(body)) for condition, body in cases]))
        else:
            raise UnprintableError(f"cannot print {statement!r}; use only assignments, If, Switch and FSM")
    return steps


def assignments(steps: Iterable[Step]) -> Iterator[Assignment]:
    for step in steps:
        if isinstance(step, Assignment):
            yield step
        else:
            yield from assignments(inner for _, body in step.branches for inner in body)


def only(steps: Iterable[Step], wanted: Callable[[Signal], bool]) -> list[Step]:
    """The steps that assign to the `wanted` signals."""
    kept: list[Step] = []
    for step in steps:
        if isinstance(step, Assignment):
            kept += [step] if wanted(step.signal) else []
            continue
        branches = [(condition, only(body, wanted)) for condition, body in step.branches]
        while branches and not branches[-1][1]:  # an empty branch before others still rules them out
            branches.pop()
        kept += [Choice(branches)] if branches else []
    return kept


def wire_values(steps: Iterable[Step]) -> Iterator[tuple[Signal, Value]]:
    """Combinational steps as one expression for each signal. A bit that no step sets has its `init`."""
    signals: dict[int, Signal] = {}
    setters: dict[int, list[Step]] = defaultdict(list)
    for step in steps:
        targets = {id(assignment.signal): assignment.signal for assignment in assignments([step])}
        signals |= targets
        for key in targets:
            setters[key].append(step)
    for key, signal in signals.items():
        own = [assignment for assignment in assignments(setters[key]) if assignment.signal is signal]
        cuts = sorted({0, len(signal), *(a.start for a in own), *(a.start + a.width for a in own)})
        initial = Const(signal.init % (1 << len(signal)), len(signal))
        pieces = [_after(setters[key], signal, range(a, b), initial[a:b]) for a, b in pairwise(cuts)]
        yield signal, pieces[0] if len(pieces) == 1 else Cat(pieces)


def reachable(test: Value, cases: Iterable[tuple[Sequence[str] | None, _T]]) -> list[tuple[Value | None, _T]]:
    """Each case's condition and content, up to the first case that always holds. Its condition is None."""
    found: list[tuple[Value | None, _T]] = []
    for patterns, content in cases:
        if patterns is None or any(not pattern.strip("-") for pattern in patterns):
            return [*found, (None, content)]
        if patterns:
            found.append((reduce(or_, (_matches(test, pattern) for pattern in patterns)), content))
    return found


def as_mux(value: Value) -> tuple[Value, Value, Value] | None:
    """The one-bit flag, the value if it is set and the value if it is not; None for anything but a Mux."""
    if isinstance(value, SwitchValue) and len(value.cases) == 2:
        (patterns, otherwise), (default, chosen) = value.cases
        if default is None and patterns == ("0" * len(value.test),):
            return value.test if len(value.test) == 1 else value.test.any(), chosen, otherwise
    return None


def _matches(test: Value, pattern: str) -> Value:
    bits = Cat(test[k] for k, digit in enumerate(reversed(pattern)) if digit != "-")
    bits = bits if "-" in pattern else test.as_unsigned()
    wanted = int(pattern.replace("-", ""), 2)
    if len(bits) == 1:
        return bits if wanted else ~bits
    return bits == Const(wanted, len(bits))


def _after(steps: Iterable[Step], signal: Signal, bits: range, value: Value) -> Value:
    """These bits of `signal` after the steps, if they were `value` before."""
    for step in steps:
        if isinstance(step, Choice):
            before = value
            for condition, body in reversed(step.branches):
                taken = _after(body, signal, bits, before)
                value = taken if condition is None or taken is value else Mux(condition, taken, value)
        elif step.signal is signal and step.mask >> bits.start & 1:
            whole = len(bits) == len(signal)
            value = step.value if whole else _window(step.value, bits.start - step.start, len(bits))
    return value


def _assignments_to(target: Value, value: Value) -> Iterator[Assignment]:
    position = 0
    for signal, start, width in _runs(target, 0, len(target)):
        yield Assignment(signal, start, width, _window(value, position, width) if position else value)
        position += width


def _runs(target: Value, start: int, stop: int) -> Iterator[tuple[Signal, int, int]]:
    """The signal, first bit and width of each run in these bits of an assignment's left side."""
    start, stop = max(start, 0), min(stop, len(target))
    if start >= stop:
        return
    if isinstance(target, Signal):
        yield target, start, stop - start
    elif isinstance(target, Slice):
        yield from _runs(target.value, target.start + start, target.start + stop)
    elif isinstance(target, Operator) and target.operator in ("s", "u"):
        yield from _runs(target.operands[0], start, stop)
    elif isinstance(target, Concat):
        for part in target.parts:
            yield from _runs(part, start, stop)
            start, stop = start - len(part), stop - len(part)
    else:
        raise UnprintableError(f"cannot assign to {target!r}; use a Switch, with a fixed slice in each case")


def _window(value: Value, start: int, width: int) -> Value:
    """Exactly `width` bits from `start` up, with the value extended as far as that needs."""
    fill = value[-1] if value.shape().signed else Const(0, 1)
    return Cat(value, *[fill] * (start + width - len(value)))[start : start + width]
