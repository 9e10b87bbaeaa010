"""What the strategies share: the solver with its time limit, and turning its answers into results."""

from dataclasses import dataclass, replace

from cubeshape.support.errors import InputError
from cubeshape.support.files import PathLike

from ..simulators.waves import keep
from .dut import Dut
from .report import FAILURES, Result
from .sby import Answer, Solver

MAX_TIME_LIMIT = 1_000_000
READY_IN_RESET = "ready_in_reset"  # an assertion of the checkers that gives a warning, and no failure


def trace_name(module: str, name: str) -> str:
    return f"{module}-{name}.vcd"


@dataclass(frozen=True)
class Verdicts:
    """`limit` is in seconds, for each attempt. `waves` and `force` are as for `prove`."""

    solver: Solver
    limit: int
    waves: PathLike | None
    force: bool

    def by_induction(self, dut: Dut, name: str) -> Result:
        return Result(dut.module.name, name, "proved", "by induction, for all time")

    def searched(self, dut: Dut, name: str, search: Answer, enough: int, obstacle: str) -> Result:
        """A bound says nothing unless it is long `enough` for an output to have been checked."""
        if search.trace:
            return self.failure(dut, name, search)
        why = f"no proof: {obstacle or 'the lemmas do not hold for this logic'}"
        if search.clocks < enough:
            return Result(dut.module.name, name, "unknown", f"the search for a fault ran out of time; {why}")
        detail = f"holds for {search.clocks} clocks from reset; {why}"
        return Result(dut.module.name, name, "bounded", detail, clocks=search.clocks)

    def failure(self, dut: Dut, name: str, answer: Answer) -> Result:
        """The verdict stands even if its trace cannot be kept."""
        assert answer.trace and answer.assertion
        detail = FAILURES[answer.assertion]
        if name == "inverse":
            design, layer = dut.interface.design, answer.value("sent")
            symbols = [layer >> design.symbol_bits * k & design.qam - 1 for k in range(design.n)]
            detail += f", for the layer {symbols}"
        result = Result(dut.module.name, name, "failed", detail)
        try:
            trace = keep(answer.trace, self.waves, trace_name(dut.module.name, name), self.force)
        except (InputError, OSError) as error:
            return replace(result, detail=f"{detail}; the trace was not kept: {error}")
        return replace(result, trace=trace)
