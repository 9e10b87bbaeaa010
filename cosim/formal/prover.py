"""Settles each property: a proof if one can be had, else a search for a counterexample from reset."""

import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path

from cubeshape.golden.roles import ROLES
from cubeshape.rtl.bundle import Bundle
from cubeshape.support.errors import require
from cubeshape.support.files import PathLike, check_replaceable
from cubeshape.support.progress import Progress, silent

from ..simulators.waves import keep
from .enumeration import enumerate_inputs
from .report import FAILURES, PROPERTIES, Report, Result
from .sby import Answer, Solver
from .subject import Subject, round_trip

TIME_LIMIT = 60
MAX_TIME_LIMIT = 1_000_000
_STREAM = PROPERTIES[:3]
_PAIR = ("shaper", "unshaper")
_INDUCTION = "by induction, for all time"
# Between these widths of a layer, or of one rail, trying every input beats the solver.
_SOLVER_BITS, _ENUMERABLE_BITS = 12, 40


def prove(
    bundle: Bundle,
    *,
    roles: Iterable[str] = ROLES,
    properties: Iterable[str] = PROPERTIES,
    time_limit: int = TIME_LIMIT,
    waves: PathLike | None = None,
    force: bool = False,
    progress: Progress = silent,
) -> Report:
    """Check the Verilog in a bundle's rtl/ folder. "inverse" needs the shaper and the unshaper in `roles`.

    `time_limit` is in seconds, for each attempt. Traces go to the folder `waves`, or to the cache.
    """
    roles, properties = _chosen(roles, ROLES, "role"), _chosen(properties, PROPERTIES, "property")
    require(
        isinstance(time_limit, int) and 1 <= time_limit <= MAX_TIME_LIMIT,
        f"the time limit is {time_limit!r}; give whole seconds from 1 to {MAX_TIME_LIMIT}",
    )
    plan = [(role, name) for role in roles for name in properties if name in _STREAM]
    if "inverse" in properties and set(_PAIR) <= set(roles):
        plan.append(("unshaper", "inverse"))
    require(plan, "inverse is a property of the shaper and the unshaper together; choose both roles")
    if waves is not None:
        for role, name in plan:
            check_replaceable(Path(waves, _trace_name(bundle, role, name)), force=force)
    with tempfile.TemporaryDirectory(prefix="cubeshape-") as scratch:
        prover = _Prover(bundle, Solver(Path(scratch), progress), time_limit, waves, force)
        results = []
        for role, name in plan:
            progress(f"{bundle.modules[role].name} {name}", 0, 1)
            results.append(prover.inverse() if name == "inverse" else prover.stream(role, name))
    return Report(tuple(results))


def _chosen(given: Iterable[str], known: Sequence[str], what: str) -> list[str]:
    names = set(given)
    require(names and names <= set(known), f"choose each {what} from {', '.join(known)}")
    return [name for name in known if name in names]


def _trace_name(bundle: Bundle, role: str, name: str) -> str:
    return f"{bundle.modules[role].name}-{name}.vcd"


class _Prover:
    def __init__(
        self, bundle: Bundle, solver: Solver, time_limit: int, waves: PathLike | None, force: bool
    ) -> None:
        self._bundle, self._solver, self._limit = bundle, solver, time_limit
        self._waves, self._force = waves, force
        self._subjects: dict[str, Subject] = {}
        self._whole: dict[str, Answer | None] = {}

    def stream(self, role: str, name: str) -> Result:
        subject, proof = self._subject(role), self._whole_proof(role)
        if not subject.synchronous:
            return self._unclocked(role, name)
        if not (proof and proof.passed) and name == "handshake":
            proof = self._solver.solve(subject.at_ports([name]), self._limit)
        elif proof and not proof.passed and name == "beats":
            proof = self._solver.solve(subject.with_lemmas([name]), self._limit)
        if proof and proof.passed:
            result = self._result(role, name, "proved", _INDUCTION)
        else:
            latency = subject.module.latency
            search = self._solver.search(subject.at_ports([name]), self._limit, 2 * latency + 24)
            obstacle = "the proof ran out of time" if proof and proof.timed_out else subject.obstacle
            result = self._searched(role, name, search, latency + subject.layers + 2, obstacle)
        path = subject.combinational_path() if name == "handshake" else None
        return self._result(role, name, "failed", path) if path and result.status != "failed" else result

    def inverse(self) -> Result:
        """The registers may be left out only where each core is proved to be that logic, delayed."""
        shaper, unshaper = map(self._subject, _PAIR)
        if not (shaper.synchronous and unshaper.synchronous):
            return self._unclocked("unshaper", "inverse")
        if not all(proof and proof.passed for proof in map(self._whole_proof, _PAIR)):
            first = shaper.module.latency + unshaper.module.latency + 1
            files = round_trip(shaper, unshaper, steady=False)
            search = self._solver.search(files, self._limit, first + 2)
            obstacle = "a core's beats and data are not proved, so one layer was repeated without stalls"
            return self._searched("unshaper", "inverse", search, first + 1, obstacle)
        return self._steady_inverse(shaper, unshaper)

    def _steady_inverse(self, shaper: Subject, unshaper: Subject) -> Result:
        bits, files = shaper.value_bits, round_trip(shaper, unshaper, steady=True)
        limit, estimate, suspect = self._limit, "", None
        if _SOLVER_BITS < bits <= _ENUMERABLE_BITS * (2 if self._bundle.design.rails else 1):
            tried = enumerate_inputs(self._solver.gates(files), limit)
            suspect = tried.counterexample
            if suspect is not None:  # the solver confirms it, and draws the trace
                files = round_trip(shaper, unshaper, steady=True, only=suspect)
                limit = MAX_TIME_LIMIT
            elif tried.seconds_needed is None:
                return self._result(
                    "unshaper", "inverse", "proved", f"by enumeration, for all 2^{bits} layers"
                )
            else:
                estimate = f", and enumeration needs about {tried.seconds_needed:,.0f} s"
        answer = self._solver.search(files, limit, 1)
        if answer.trace:
            return self._failure("unshaper", "inverse", answer)
        assert suspect is None, "the solver and the enumeration disagree"
        if answer.passed:
            return self._result("unshaper", "inverse", "proved", f"by the solver, for all 2^{bits} layers")
        return self._result(
            "unshaper", "inverse", "unknown", f"the solver did not finish in {limit} s{estimate}"
        )

    def _subject(self, role: str) -> Subject:
        if role not in self._subjects:
            self._subjects[role] = Subject(self._bundle, role, self._solver)
        return self._subjects[role]

    def _whole_proof(self, role: str) -> Answer | None:
        """All three stream properties at once, which is all that an unedited core needs."""
        if role not in self._whole:
            subject = self._subject(role)
            usable = subject.anatomy and subject.synchronous
            self._whole[role] = (
                self._solver.solve(subject.with_lemmas(_STREAM), self._limit) if usable else None
            )
        return self._whole[role]

    def _searched(self, role: str, name: str, search: Answer, enough: int, obstacle: str) -> Result:
        """A bound says nothing unless it is long `enough` for an output to have been checked."""
        if search.trace:
            return self._failure(role, name, search)
        why = f"no proof: {obstacle or 'the lemmas do not hold for this logic'}"
        if search.clocks < enough:
            return self._result(role, name, "unknown", f"the search for a fault ran out of time; {why}")
        detail = f"holds for {search.clocks} clocks from reset; {why}"
        return Result(self._bundle.modules[role].name, name, "bounded", detail, clocks=search.clocks)

    def _failure(self, role: str, name: str, answer: Answer) -> Result:
        assert answer.trace and answer.assertion
        trace = keep(answer.trace, self._waves, _trace_name(self._bundle, role, name), self._force)
        detail = FAILURES[answer.assertion]
        if name == "inverse":
            design, layer = self._bundle.design, answer.value("sent")
            symbols = [layer >> design.symbol_bits * k & design.qam - 1 for k in range(design.n)]
            detail += f", for the layer {symbols}"
        return Result(self._bundle.modules[role].name, name, "failed", detail, trace=trace)

    def _unclocked(self, role: str, name: str) -> Result:
        return self._result(
            role, name, "unknown", "some state does not change on the rising edge of clk alone"
        )

    def _result(self, role: str, name: str, status: str, detail: str) -> Result:
        return Result(self._bundle.modules[role].name, name, status, detail)
