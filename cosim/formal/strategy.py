"""Settles each property: a proof if one can be had, else a search for a counterexample from reset."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from cubeshape.golden.roles import SHAPER, UNSHAPER, Role
from cubeshape.rtl.bundle import Bundle
from cubeshape.support.errors import InputError
from cubeshape.support.files import PathLike

from ..simulators.waves import keep
from .dut import Dut, round_trip
from .enumeration import enumerate_inputs
from .netlist import is_undefined
from .report import FAILURES, PROPERTIES, Result
from .sby import Answer, Solver

MAX_TIME_LIMIT = 1_000_000
STREAM = PROPERTIES[:3]
PAIR = (SHAPER, UNSHAPER)
_READY_IN_RESET = "ready_in_reset"  # an assertion of the checker that gives a warning, and no failure
# Between these widths of a layer, or of one rail, trying every input beats the solver.
_SOLVER_BITS, _ENUMERABLE_BITS = 12, 40


def trace_name(module: str, name: str) -> str:
    return f"{module}-{name}.vcd"


class Strategy:
    """`texts` holds the Verilog of each of the bundle's files. The other arguments are those of `prove`."""

    def __init__(
        self,
        bundle: Bundle,
        texts: Mapping[Path, str],
        solver: Solver,
        time_limit: int,
        waves: PathLike | None,
        force: bool,
    ) -> None:
        self._bundle, self._texts, self._solver, self._limit = bundle, texts, solver, time_limit
        self._waves, self._force = waves, force
        self._duts: dict[Role, Dut] = {}
        self._inductions: dict[tuple[Dut, tuple[str, ...]], Answer] = {}

    def settle(self, role: Role, name: str) -> Result:
        """The verdict on one property. That on "inverse" is given under the unshaper's name."""
        duts = [self._dut(each) for each in (PAIR if name == "inverse" else [role])]
        if not all(dut.synchronous for dut in duts):
            return _result(
                duts[-1], name, "unknown", "some state does not change on the rising edge of clk alone"
            )
        result = self._inverse(*duts) if name == "inverse" else self._stream(duts[0], name)
        for dut in duts:
            if dut.ambiguity and result.status != "failed":
                return _result(duts[-1], name, "unknown", f"in {dut.module.path.name}, {dut.ambiguity}")
        return result

    def ready_in_reset(self, role: Role) -> str | None:
        """A warning, if the core acknowledges beats during a reset."""
        dut = self._dut(role)
        if not (dut.geometry.has_ready and dut.synchronous):
            return None
        if self._promises_ready_low(dut) and self._induction(dut, *STREAM, _READY_IN_RESET).passed:
            return None
        if not self._search(dut, _READY_IN_RESET).trace:
            return None
        return f"{dut.module.name}: s_axis_tready can be high during a reset, and a beat taken then is lost"

    def _stream(self, dut: Dut, name: str) -> Result:
        proof = self._whole_proof(dut)
        if not proof.passed and name != "data":  # the fault may be in the data alone
            proof = self._induction(dut, *dict.fromkeys([name, "beats"]))
        if proof.passed:
            result = _result(dut, name, "proved", "by induction, for all time")
        else:
            obstacle = "the proof ran out of time" if proof.timed_out else dut.obstacle
            enough = dut.module.latency + dut.interface.layers * dut.geometry.interval + 2
            result = self._searched(dut, name, self._search(dut, name), enough, obstacle)
        path = dut.combinational_path() if name == "handshake" else None
        return _result(dut, name, "failed", path) if path and result.status != "failed" else result

    def _inverse(self, shaper: Dut, unshaper: Dut) -> Result:
        """The registers may be left out only where each core is proved to be that logic, delayed."""
        if self._whole_proof(shaper).passed and self._whole_proof(unshaper).passed:
            return self._steady_inverse(shaper, unshaper)
        first = shaper.module.latency + unshaper.module.latency + 1
        search = self._solver.search(round_trip(shaper, unshaper, steady=False), self._limit, first + 2)
        obstacle = "a core's beats and data are not proved, so one layer was repeated without stalls"
        return self._searched(unshaper, "inverse", search, first + 1, obstacle)

    def _steady_inverse(self, shaper: Dut, unshaper: Dut) -> Result:
        bits, files = shaper.geometry.value_bits, round_trip(shaper, unshaper, steady=True)
        limit, estimate, suspect = self._limit, "", None
        # Enumeration has no way to say that a gate's input may be anything.
        defined = not any(
            is_undefined(cell) for dut in (shaper, unshaper) for cell in dut.netlist.cells.values()
        )
        if defined and _SOLVER_BITS < bits <= _ENUMERABLE_BITS * (2 if self._bundle.design.rails else 1):
            tried = enumerate_inputs(self._solver.gates(files), limit)
            suspect = tried.counterexample
            if suspect is not None:  # the solver confirms it, and draws the trace
                files = round_trip(shaper, unshaper, steady=True, only=suspect)
                limit = MAX_TIME_LIMIT
            elif tried.seconds_needed is None:
                return _result(unshaper, "inverse", "proved", f"by enumeration, for all 2^{bits} layers")
            else:
                estimate = f", and enumeration needs about {tried.seconds_needed:,.0f} s"
        answer = self._solver.search(files, limit, 1)
        if answer.trace:
            return self._failure(unshaper, "inverse", answer)
        assert suspect is None, "the solver and the enumeration disagree"
        if answer.passed:
            return _result(unshaper, "inverse", "proved", f"by the solver, for all 2^{bits} layers")
        return _result(unshaper, "inverse", "unknown", f"the solver did not finish in {limit} s{estimate}")

    def _dut(self, role: Role) -> Dut:
        if role not in self._duts:
            verilog = self._texts[self._bundle.modules[role.name].path]
            self._duts[role] = Dut(self._bundle, role, verilog, self._solver)
        return self._duts[role]

    def _promises_ready_low(self, dut: Dut) -> bool:
        return dut.geometry.has_ready and self._bundle.revision > 1

    def _whole_proof(self, dut: Dut) -> Answer:
        """All the stream properties at once, so that an unedited core needs one call of the solver."""
        if self._promises_ready_low(dut):
            proof = self._induction(dut, *STREAM, _READY_IN_RESET)
            if proof.assertion != _READY_IN_RESET:
                return proof
        return self._induction(dut, *STREAM)

    def _induction(self, dut: Dut, *properties: str) -> Answer:
        if dut.probe_map is None:
            return Answer(passed=False, timed_out=False)
        if (dut, properties) not in self._inductions:
            self._inductions[dut, properties] = self._solver.solve(dut.with_lemmas(properties), self._limit)
        return self._inductions[dut, properties]

    def _search(self, dut: Dut, name: str) -> Answer:
        return self._solver.search(dut.at_ports([name]), self._limit, 2 * dut.module.latency + 24)

    def _searched(self, dut: Dut, name: str, search: Answer, enough: int, obstacle: str) -> Result:
        """A bound says nothing unless it is long `enough` for an output to have been checked."""
        if search.trace:
            return self._failure(dut, name, search)
        why = f"no proof: {obstacle or 'the lemmas do not hold for this logic'}"
        if search.clocks < enough:
            return _result(dut, name, "unknown", f"the search for a fault ran out of time; {why}")
        detail = f"holds for {search.clocks} clocks from reset; {why}"
        return Result(dut.module.name, name, "bounded", detail, clocks=search.clocks)

    def _failure(self, dut: Dut, name: str, answer: Answer) -> Result:
        assert answer.trace and answer.assertion
        detail = FAILURES[answer.assertion]
        if name == "inverse":
            design, layer = self._bundle.design, answer.value("sent")
            symbols = [layer >> design.symbol_bits * k & design.qam - 1 for k in range(design.n)]
            detail += f", for the layer {symbols}"
        result = _result(dut, name, "failed", detail)
        try:
            trace = keep(answer.trace, self._waves, trace_name(dut.module.name, name), self._force)
        except (InputError, OSError) as error:
            return replace(result, detail=f"{detail}; the trace was not kept: {error}")
        return replace(result, trace=trace)


def _result(dut: Dut, name: str, status: str, detail: str) -> Result:
    return Result(dut.module.name, name, status, detail)
