"""An Amaranth module in titled parts, with the notes that make its Verilog readable."""

from dataclasses import dataclass, field

from amaranth.hdl import Module, Mux, Signal, Value


@dataclass
class Sections:
    """Each part is a submodule of `top`. Signals cross freely between them."""

    top: Module = field(default_factory=Module)
    titles: dict[str, str] = field(default_factory=dict)  # by submodule
    notes: dict[str, str] = field(default_factory=dict)  # by signal

    def add(self, name: str, title: str) -> Module:
        self.titles[name] = title
        self.top.submodules[name] = part = Module()
        return part

    def control(self, name: str, width: int = 1, note: str = "", *, init: int = 0) -> Signal:
        """A signal that, if it is a register, is reset."""
        self.notes[name] = note
        return Signal(width, name=name, init=init)

    def data(self, name: str, width: int, note: str = "") -> Signal:
        """A signal without a reset: nothing reads it unless a valid bit says so."""
        self.notes[name] = note
        return Signal(width, name=name, reset_less=True)

    def wire(self, part: Module, name: str, value: Value, note: str = "") -> Signal:
        signal = self.data(name, len(value), note)
        part.d.comb += signal.eq(value)
        return signal


def load(part: Module, register: Signal, value: Value, enable: Value | None) -> None:
    """`register` takes `value` on each clock at which `enable`, if there is one, is high."""
    part.d.sync += register.eq(value if enable is None else Mux(enable, value, register))
