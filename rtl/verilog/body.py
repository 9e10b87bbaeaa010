"""The inside of a Verilog module: for each section its declarations, its wires and its clocked blocks."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from amaranth.hdl import Fragment, Signal, Value

from ..gateware.sections import Sections
from .expressions import Expressions
from .signals import Signals, UnprintableError
from .statements import Assignment, Step, as_mux, assignments, only, steps_of, wire_values
from .tables import literal

_NAMES_IN_A_WIRE = 200  # tools limit the length of an expression


@dataclass(frozen=True)
class _Section:
    title: str
    combinational: list[Step]
    clocked: list[Step]


class Body:
    """Prints the logic of a module.

    Args:
        fragment: The elaborated module. Its submodules, at any depth, become titled sections.
        sections: The titles, notes and comments.
        ports: Every port by name, with the clock `clk` and the reset.
        reset: What is 1 in reset.
    """

    def __init__(
        self, fragment: Fragment, sections: Sections, ports: Mapping[str, Signal], reset: Value
    ) -> None:
        self.signals = Signals(ports, sections.first_bits)
        self.expressions = Expressions(self.signals, reset)
        self._sections, self._clock, self._reset = sections, ports["clk"], reset
        self._parts = list(_flattened(fragment, "", sections.titles))
        self._ports = {id(signal) for signal in ports.values()}
        self._declared = set(self._ports)
        self._drivers: dict[int, tuple[str, int]] = {}  # "wire" or "reg", and the section
        for k, part in enumerate(self._parts):
            for kind, steps in (("wire", part.combinational), ("reg", part.clocked)):
                for assignment in assignments(steps):
                    name = self.signals.name(assignment.signal)
                    if self._drivers.setdefault(id(assignment.signal), (kind, k)) != (kind, k):
                        raise UnprintableError(f"{name} is driven from two modules or domains; split it")

    def kind(self, signal: Signal) -> str | None:
        """Whether the module drives the signal as a "wire" or as a "reg", if it does."""
        return self._drivers.get(id(signal), (None,))[0]

    def lines(self) -> Iterator[str]:
        for part in self._parts:
            if part.combinational or part.clocked:
                yield from ("", f"// {part.title}", *self._section(part))
        yield from self._unused()

    def _section(self, part: _Section) -> list[str]:
        registers = [line for step in assignments(part.clocked) for line in self._declaration(step.signal)]
        early: list[str] = []  # signals that are read before the place where they are driven
        logic: list[str] = []
        for signal, value in wire_values(part.combinational):
            name = self.signals.name(signal)
            text = self.expressions.text(value, len(signal), name)
            early += self._missing_declarations()
            start = (
                f"assign {name}" if id(signal) in self._declared else self.signals.declaration("wire", signal)
            )
            self._declared.add(id(signal))
            logic += [*self._comments(signal), *self.expressions.declarations()]
            logic.append(f"{start} = {text};{self._note(signal)}")
        logic += self._always(only(part.clocked, lambda signal: signal.reset_less))
        logic += self._always(only(part.clocked, lambda signal: not signal.reset_less))
        return [*early, *self._missing_declarations(), *registers, *logic]

    def _always(self, steps: Sequence[Step]) -> list[str]:
        if not steps:
            return []
        registers = {id(step.signal): step.signal for step in assignments(steps)}.values()
        values = [(s, f"{literal(s.init % (1 << len(s)), len(s))};") for s in registers]
        name, body = self.signals.name, self._clocked(steps)
        if resets := [f"{name(s)} <= {value}" for s, value in values if not s.reset_less]:
            body += _if(self.expressions.text(self._reset, 1, ""), resets)
        return [
            *self.expressions.declarations(),
            *(f"initial {name(s)} = {value}" for s, value in values if name(s) not in self._sections.unset),
            f"always @(posedge {self.signals.read(self._clock, 0, 1)}) begin",
            *_indented(body),
            "end",
        ]

    def _clocked(self, steps: Sequence[Step]) -> list[str]:
        """Registers with the same enable stand together. Where the order can matter, it is kept."""
        once: dict[int, int] = defaultdict(int)
        twice: dict[int, int] = defaultdict(int)
        for assignment in assignments(steps):
            twice[id(assignment.signal)] |= once[id(assignment.signal)] & assignment.mask
            once[id(assignment.signal)] |= assignment.mask
        by_enable: dict[str, list[str]] = defaultdict(list)
        for step in steps:
            enable = ""
            if isinstance(step, Assignment) and not twice[id(step.signal)] & step.mask:
                mux = as_mux(step.value)
                if mux and step.is_own_value(mux[2]):
                    enable = self.expressions.text(mux[0], 1, self.signals.name(step.signal))
                    step = replace(step, value=mux[1])
            by_enable[enable] += self._statement(step)
        return [
            line for enable, lines in by_enable.items() for line in (_if(enable, lines) if enable else lines)
        ]

    def _statement(self, step: Step) -> list[str]:
        if isinstance(step, Assignment):
            text = self.expressions.text(step.value, step.width, self.signals.name(step.signal))
            target = self.signals.select(step.signal, step.start, step.width)
            return [*self._comments(step.signal), f"{target} <= {text};"]
        name, lines = self.signals.name(next(assignments([step])).signal), list[str]()
        for condition, body in step.branches:
            test = "" if condition is None else f"if ({self.expressions.text(condition, 1, name)}) "
            lines.append(f"{'end else ' if lines else ''}{test}begin")
            lines += _indented([line for inner in body for line in self._statement(inner)])
        return [*lines, "end"]

    def _unused(self) -> Iterator[str]:
        """Linters take a signal of this name as the statement that bits are unused on purpose."""
        outputs = self._ports & self._drivers.keys()
        names = [bits for signal, bits in self.signals.unread() if id(signal) not in outputs]
        if names:
            yield from ("", "// Padding, and bits that rounding or wrapping drops")
        for k in range(0, len(names), _NAMES_IN_A_WIRE):
            wire = self.signals.new_name(f"unused{k // _NAMES_IN_A_WIRE}")
            yield f"wire {wire} = &{{1'b0, {', '.join(names[k : k + _NAMES_IN_A_WIRE])}}};"

    def _missing_declarations(self) -> list[str]:
        self._declared.update(map(id, self.expressions.helpers))
        return [line for signal in self.signals.newly_read() for line in self._declaration(signal)]

    def _declaration(self, signal: Signal) -> Iterator[str]:
        if id(signal) not in self._declared:
            self._declared.add(id(signal))
            kind = self.kind(signal)
            # As in Amaranth, a signal that nothing drives keeps its initial value.
            value = "" if kind else f" = {literal(signal.init % (1 << len(signal)), len(signal))}"
            yield f"{self.signals.declaration(kind or 'wire', signal)}{value};{self._note(signal)}"

    def _note(self, signal: Signal) -> str:
        note = self._sections.notes.get(self.signals.name(signal))
        return f"  // {note}" if note else ""

    def _comments(self, signal: Signal) -> list[str]:
        return [f"// {line}" for line in self._sections.comments.get(self.signals.name(signal), ())]


def _flattened(fragment: Fragment, name: str, titles: Mapping[str, str]) -> Iterator[_Section]:
    if type(fragment) is not Fragment:
        raise UnprintableError(f"cannot print the {type(fragment).__name__} {name}; build it from signals")
    if domains := sorted({*fragment.domains, *fragment.statements.keys() - {"comb", "sync"}}):
        raise UnprintableError(f"cannot print the clock domain {domains[0]}; use the module's own sync")
    comb, sync = (only(steps_of(fragment.statements.get(d, [])), lambda _: True) for d in ("comb", "sync"))
    yield _Section(titles.get(name, name or "Top level"), comb, sync)
    for k, (part, label, _) in enumerate(fragment.subfragments):
        label = label or f"part{k}"
        yield from _flattened(part, f"{name}.{label}" if name else label, titles)


def _if(condition: str, lines: Sequence[str]) -> list[str]:
    if len(lines) == 1:
        return [f"if ({condition}) {lines[0]}"]
    return [f"if ({condition}) begin", *_indented(lines), "end"]


def _indented(lines: Sequence[str]) -> list[str]:
    return [f"    {line}" for line in lines]
