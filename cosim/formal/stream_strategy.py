"""Settles a stream core's properties: a proof if one can be had, else a search for a counterexample."""

from .enumeration import enumerate_inputs
from .netlist import is_undefined
from .report import Result
from .sby import Answer
from .stream_dut import StreamDut, round_trip
from .verdicts import MAX_TIME_LIMIT, READY_IN_RESET, Verdicts

PROPERTIES = ("handshake", "beats", "data")
# Between these widths of a layer, or of one rail, trying every input beats the solver.
_SOLVER_BITS, _ENUMERABLE_BITS = 12, 40


class StreamStrategy:
    """`promises_ready_low` is false for the cores of release 0.1.0, which are ready during a reset."""

    def __init__(self, dut: StreamDut, verdicts: Verdicts, *, promises_ready_low: bool) -> None:
        self.dut, self._verdicts, self._solver, self._limit = dut, verdicts, verdicts.solver, verdicts.limit
        self._promises_ready_low = promises_ready_low and dut.geometry.has_ready
        self._inductions: dict[tuple[str, ...], Answer] = {}

    def settle(self, name: str) -> Result:
        """The verdict on one of `PROPERTIES`."""
        dut, proof = self.dut, self.whole_proof()
        if not proof.passed and name != "data":  # the fault may be in the data alone
            proof = self._induction(*dict.fromkeys([name, "beats"]))
        if proof.passed:
            return self._verdicts.by_induction(dut, name)
        obstacle = "the proof ran out of time" if proof.timed_out else dut.obstacle
        enough = dut.module.latency + dut.interface.layers * dut.geometry.interval + 2
        return self._verdicts.searched(dut, name, self._search(name), enough, obstacle)

    def is_ready_in_reset(self) -> bool:
        """Whether s_axis_tready was seen high during a reset."""
        if self._promises_ready_low and self._induction(*PROPERTIES, READY_IN_RESET).passed:
            return False
        return self.dut.geometry.has_ready and bool(self._search(READY_IN_RESET).trace)

    def whole_proof(self) -> Answer:
        """All the properties at once, so that an unedited core needs one call of the solver."""
        if self._promises_ready_low:
            proof = self._induction(*PROPERTIES, READY_IN_RESET)
            if proof.assertion != READY_IN_RESET:
                return proof
        return self._induction(*PROPERTIES)

    def _induction(self, *properties: str) -> Answer:
        if self.dut.probe_map is None:
            return Answer(passed=False, timed_out=False)
        if properties not in self._inductions:
            self._inductions[properties] = self._solver.solve(self.dut.with_lemmas(properties), self._limit)
        return self._inductions[properties]

    def _search(self, name: str) -> Answer:
        return self._solver.search(self.dut.at_ports([name]), self._limit, 2 * self.dut.module.latency + 24)


def settle_inverse(shaper: StreamStrategy, unshaper: StreamStrategy, verdicts: Verdicts) -> Result:
    """The registers may be left out only where each core is proved to be that logic, delayed."""
    if shaper.whole_proof().passed and unshaper.whole_proof().passed:
        return _steady_inverse(shaper.dut, unshaper.dut, verdicts)
    first = shaper.dut.module.latency + unshaper.dut.module.latency + 1
    files = round_trip(shaper.dut, unshaper.dut, steady=False)
    search = verdicts.solver.search(files, verdicts.limit, first + 2)
    obstacle = "a core's beats and data are not proved, so one layer was repeated without stalls"
    return verdicts.searched(unshaper.dut, "inverse", search, first + 1, obstacle)


def _steady_inverse(shaper: StreamDut, unshaper: StreamDut, verdicts: Verdicts) -> Result:
    bits, files = shaper.geometry.value_bits, round_trip(shaper, unshaper, steady=True)
    limit, estimate, suspect = verdicts.limit, "", None
    # Enumeration has no way to say that a gate's input may be anything.
    defined = not any(is_undefined(cell) for dut in (shaper, unshaper) for cell in dut.netlist.cells.values())
    if defined and _SOLVER_BITS < bits <= _ENUMERABLE_BITS * (2 if shaper.interface.design.rails else 1):
        tried = enumerate_inputs(verdicts.solver.gates(files), limit)
        suspect = tried.counterexample
        if suspect is not None:  # the solver confirms it, and draws the trace
            files = round_trip(shaper, unshaper, steady=True, only=suspect)
            limit = MAX_TIME_LIMIT
        elif tried.seconds_needed is None:
            return Result(
                unshaper.module.name, "inverse", "proved", f"by enumeration, for all 2^{bits} layers"
            )
        else:
            estimate = f", and enumeration needs about {tried.seconds_needed:,.0f} s"
    answer = verdicts.solver.search(files, limit, 1)
    if answer.trace:
        return verdicts.failure(unshaper, "inverse", answer)
    assert suspect is None, "the solver and the enumeration disagree"
    if answer.passed:
        return Result(unshaper.module.name, "inverse", "proved", f"by the solver, for all 2^{bits} layers")
    return Result(
        unshaper.module.name, "inverse", "unknown", f"the solver did not finish in {limit} s{estimate}"
    )
