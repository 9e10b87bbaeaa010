"""What a verification found, as objects, as JSON and as text."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from cubeshape.support.tables import table

from .coverage import Bins
from .mismatch import Mismatch

if TYPE_CHECKING:
    from .closed_loop import LoopReport
    from .exhaustive.sweeps import SweepResult
    from .modulator.closed_loop import PacketLoopReport

_COLUMNS = ("module", "result", "scenarios", "beats", "latency", "beats/clock", "coverage")


@dataclass(frozen=True, kw_only=True)
class ModuleReport:
    """One module under the cocotb bench. It is true only if the module passed.

    Args:
        module: The module's name.
        role: "shaper", "unshaper", "tx" or "modulator".
        scenarios: For each scenario that passed, the output beats that were compared.
        clocks: The clocks that were simulated.
        latency: The clocks from the first beat in to the first beat out, as measured.
        beats_per_clock: The output's rate when nothing pauses, as measured.
        coverage: The bins of each coverage group.
        notes: What the bench did not drive or check.
        mismatch: The first failure, if there was one.
        warnings: Behaviour that breaks no rule but is likely to lose data.
        unchecked: The outputs whose values were compared with nothing.
    """

    module: str
    role: str
    scenarios: Mapping[str, int]
    clocks: int
    latency: int | None
    beats_per_clock: float | None
    coverage: Mapping[str, Bins]
    notes: tuple[str, ...]
    mismatch: Mismatch | None
    warnings: tuple[str, ...] = ()
    unchecked: tuple[str, ...] = ()

    @property
    def beats(self) -> int:
        """Output beats that were compared, in all scenarios that passed."""
        return sum(self.scenarios.values())

    @property
    def bins(self) -> Bins:
        """The coverage of all groups together."""
        groups = self.coverage.values()
        return Bins(
            sum(bins.total for bins in groups), tuple(name for bins in groups for name in bins.missed)
        )

    @property
    def passed(self) -> bool:
        """Beats were compared, and nothing failed."""
        return self.mismatch is None and self.beats > 0

    def __bool__(self) -> bool:
        return self.passed

    def to_json(self) -> dict[str, Any]:
        """The module's entry in what `verify --json` prints."""
        return {
            **{name: value for name, value in vars(self).items() if name != "mismatch"},
            "passed": self.passed,
            "beats": self.beats,
            "coverage": {kind: bins.to_json() for kind, bins in self.coverage.items()},
        }


@dataclass(frozen=True, kw_only=True)
class Report:
    """The verdict of a verification. It is true only for a pass, and `str` gives what `verify` prints.

    Args:
        design: The design's title.
        digest: The design's digest.
        simulator: The simulator that ran the scenarios.
        seed: The seed of the stimulus.
        modules: The result of each module.
        closed_loop: None unless a whole bundle was verified, and its tx and unshaper passed.
        packet_loop: The modulator's closed loop; None unless a modulator passed.
        sweeps: The runs of the compiled loop.
        generated: The cores were generated for this run, so no file of the user's was verified.
    """

    design: str
    digest: str
    simulator: str
    seed: int
    modules: tuple[ModuleReport, ...]
    closed_loop: "LoopReport | None"
    sweeps: tuple["SweepResult", ...]
    packet_loop: "PacketLoopReport | None" = None
    generated: bool = False

    @property
    def _loops(self) -> list["LoopReport | PacketLoopReport"]:
        return [loop for loop in (self.closed_loop, self.packet_loop) if loop is not None]

    @property
    def mismatches(self) -> list[Mismatch]:
        """Every failure: of the modules, then of the closed loops, then of the compiled loop."""
        found = [module.mismatch for module in self.modules]
        found += [loop.mismatch for loop in self._loops]
        found += [mismatch for sweep in self.sweeps for mismatch in sweep.mismatches]
        return [mismatch for mismatch in found if mismatch is not None]

    @property
    def notes(self) -> list[str]:
        """What was not driven or not checked, the unchecked outputs included."""
        notes = []
        if self.generated:
            notes.append(
                "these cores were freshly generated from the design file, with the default options; "
                "to verify files on disk, give their bundle's folder or --dut"
            )
        for module in self.modules:
            notes += [f"{module.module}: {note}" for note in module.notes]
            if module.unchecked:
                notes.append(f"{module.module}: outputs not checked: {', '.join(module.unchecked)}")
        return notes + [f"{sweep.module}: {note}" for sweep in self.sweeps for note in sweep.notes]

    @property
    def warnings(self) -> list[str]:
        """Behaviour that breaks no rule but is likely to lose data."""
        return [f"{module.module}: {warning}" for module in self.modules for warning in module.warnings]

    @property
    def tests(self) -> int:
        """Scenarios and compiled runs that passed."""
        return sum(len(module.scenarios) for module in self.modules) + sum(s.passed for s in self.sweeps)

    @property
    def passed(self) -> bool:
        """Tests ran, and every one passed."""
        return self.tests > 0 and all(self.modules) and all(self.sweeps) and not self.mismatches

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        return "\n".join(
            [
                f"{self.design} in {self.simulator}, seed {self.seed}",
                table(_COLUMNS, map(_row, self.modules)),
                *map(str, self._loops),
                *(sweep.summary for sweep in self.sweeps),
                *(f"note: {note}" for note in self.notes),
                *(f"warning: {warning}" for warning in self.warnings),
                *map(str, self.mismatches),
                "PASS" if self.passed else "FAIL",
            ]
        )

    def to_json(self) -> dict[str, Any]:
        """What `verify --json` prints."""
        return {
            **vars(self),
            "passed": self.passed,
            "tests": self.tests,
            "modules": [module.to_json() for module in self.modules],
            "closed_loop": None if self.closed_loop is None else self.closed_loop.to_json(),
            "packet_loop": None if self.packet_loop is None else self.packet_loop.to_json(),
            "sweeps": [sweep.to_json() for sweep in self.sweeps],
            "mismatches": [mismatch.to_json() for mismatch in self.mismatches],
            "notes": self.notes,
            "warnings": self.warnings,
        }


def _row(module: ModuleReport) -> Sequence[object]:
    return (
        module.module,
        "pass" if module.passed else "FAIL",
        len(module.scenarios),
        module.beats,
        "-" if module.latency is None else module.latency,
        "-" if module.beats_per_clock is None else f"{module.beats_per_clock:.3g}",
        module.bins,
    )
