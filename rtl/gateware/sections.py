"""An Amaranth module in titled parts, with the notes that make its Verilog readable."""

from dataclasses import dataclass, field

from amaranth.hdl import Module, Mux, Signal, Value


@dataclass
class Sections:
    """Each part is a submodule of `top`. Signals cross freely between them.

    Attributes:
        top: The whole module.
        titles: By the name of a part, its heading.
        notes: By the name of a signal, the comment beside its declaration.
        comments: By the name of a signal, the lines of comment above its logic.
        first_bits: By the name of a signal, the number of its lowest bit in the Verilog, if that is not 0.
        unset: The names of the signals that need neither a reset nor an initial value.
    """

    top: Module = field(default_factory=Module)
    titles: dict[str, str] = field(default_factory=dict)
    notes: dict[str, str] = field(default_factory=dict)
    comments: dict[str, list[str]] = field(default_factory=dict)
    first_bits: dict[str, int] = field(default_factory=dict)
    unset: set[str] = field(default_factory=set)

    def add(self, name: str, title: str) -> Module:
        """A new part, printed after the earlier ones under the heading `title`."""
        self.titles[name] = title
        self.top.submodules[name] = part = Module()
        return part

    def control(self, name: str, width: int = 1, note: str = "", *, init: int = 0) -> Signal:
        """A signal that, if it is a register, is reset to `init`."""
        self.notes[name] = note
        return Signal(width, name=name, init=init)

    def data(self, name: str, width: int, note: str = "") -> Signal:
        """A signal without a reset. A register starts unknown, so read it only when a valid bit says so."""
        self.notes[name] = note
        self.unset.add(name)
        return Signal(width, name=name, reset_less=True)

    def wire(self, part: Module, name: str, value: Value, note: str = "") -> Signal:
        """The bits of `value` under a name, as an unsigned signal."""
        signal = self.data(name, len(value), note)
        part.d.comb += signal.eq(value)
        return signal


def load(part: Module, register: Signal, value: Value, enable: Value | None) -> None:
    """`register` takes `value` on each clock at which `enable`, if there is one, is high."""
    part.d.sync += register.eq(value if enable is None else Mux(enable, value, register))
