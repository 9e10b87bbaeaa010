"""One window of a look-ahead engine: its arithmetic, and the lengths of its delay lines.

A placer puts the words and steps that pass through all the windows far from the arithmetic that scores them.
So the two share no register and no enable, and the wires between them pass no logic.
"""

from dataclasses import dataclass, replace
from functools import cached_property

from cubeshape.golden.ir.datapath import Op
from cubeshape.golden.lookahead.stages import Window

from ..netlist.lowering import lower
from ..netlist.schedule import Schedule, schedule

_SHARE = 0.9  # of a clock's budget. A window's inputs come from long delay lines, over long wires.


@dataclass(frozen=True)
class WindowPlan:
    """A window, in an engine that serves several antennas in turn.

    Args:
        window: What it computes.
        turns: The clocks of a slot.
        arithmetic: Its outputs, apart from the `carried` ones.
    """

    window: Window
    turns: int
    arithmetic: Schedule

    @property
    def stages(self) -> int:
        """With the register of its results."""
        return self.arithmetic.depth + 1

    @property
    def carried(self) -> list[str]:
        """The signals that pass it unchanged."""
        return [name for name in self.window.path.outputs if name not in self.arithmetic.circuit.outputs]

    def age(self, later: int) -> int:
        """Where a delay line has the slot that is `later` than the one being worked on."""
        return (self.window.ahead - later) * self.turns

    @cached_property
    def reads(self) -> list[tuple[str, int]]:
        """Those of the window's that the arithmetic needs."""
        cells = zip(self.window.reads, self.arithmetic.circuit.inputs, strict=True)
        return [read for read, cell in cells if cell in self.arithmetic.live]

    @cached_property
    def lines(self) -> dict[str, int]:
        """For each signal that the arithmetic reads, the length of its delay line."""
        return dict(sorted((signal, self.age(later)) for signal, later in self.reads))

    def has_own_line(self, carried: str) -> bool:
        """Whether a signal passes by a line of its own. Arithmetic on the words lies beside them anyway."""
        return not (carried.startswith("word_") and (carried, 0) in self.reads)

    @property
    def waiting_bits(self) -> int:
        """The register bits outside its arithmetic."""
        path = self.window.path
        widths = {
            signal: node.width for (signal, _), node in zip(self.window.reads, path.inputs, strict=True)
        }
        return (
            sum(widths[signal] * length for signal, length in self.lines.items())
            + sum(widths[signal] * self.age(0) for signal in self.carried if self.has_own_line(signal))
            + sum(widths[signal] * self.arithmetic.depth for signal in self.carried)
            + sum(path.nodes[k].width for k in path.outputs.values())
        )


def plan_window(window: Window, turns: int, budget: int) -> WindowPlan:
    """Plan a window for `budget` picoseconds a stage. Its products are too narrow for DSP blocks."""
    path, circuit = window.path, lower(window.path)
    computed = {
        name: circuit.outputs[name] for name, k in path.outputs.items() if path.nodes[k].op is not Op.INPUT
    }
    arithmetic = schedule(replace(circuit, outputs=computed), round(budget * _SHARE), {}, relay_flags=True)
    return WindowPlan(window, turns, arithmetic)
