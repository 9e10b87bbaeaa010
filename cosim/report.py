"""What a verification found."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .coverage import Bins
from .mismatch import Mismatch

if TYPE_CHECKING:
    from .closed_loop import LoopReport
    from .exhaustive.sweeps import SweepResult


@dataclass(frozen=True, kw_only=True)
class ModuleReport:
    """One module under the cocotb bench. Latency and rate are as measured."""

    module: str
    role: str
    scenarios: Mapping[str, int]  # output beats compared, for each scenario that passed
    clocks: int
    latency: int | None
    beats_per_clock: float | None
    coverage: Mapping[str, Bins]
    notes: tuple[str, ...]
    mismatch: Mismatch | None

    @property
    def beats(self) -> int:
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
        return self.mismatch is None and self.beats > 0

    def to_json(self) -> dict[str, Any]:
        return {
            **{name: value for name, value in vars(self).items() if name != "mismatch"},
            "passed": self.passed,
            "beats": self.beats,
            "coverage": {kind: bins.to_json() for kind, bins in self.coverage.items()},
        }


@dataclass(frozen=True, kw_only=True)
class Report:
    """`closed_loop` is None unless a whole bundle was verified and its tx and unshaper passed."""

    design: str
    digest: str
    simulator: str
    seed: int
    modules: tuple[ModuleReport, ...]
    closed_loop: "LoopReport | None"
    sweeps: tuple["SweepResult", ...]

    @property
    def mismatches(self) -> list[Mismatch]:
        found = [module.mismatch for module in self.modules]
        found += [self.closed_loop.mismatch] if self.closed_loop else []
        found += [mismatch for sweep in self.sweeps for mismatch in sweep.mismatches]
        return [mismatch for mismatch in found if mismatch is not None]

    @property
    def tests(self) -> int:
        """Scenarios and compiled runs that passed."""
        return sum(len(module.scenarios) for module in self.modules) + sum(s.passed for s in self.sweeps)

    @property
    def passed(self) -> bool:
        parts = all(module.passed for module in self.modules) and all(s.passed for s in self.sweeps)
        return self.tests > 0 and parts and not self.mismatches

    def to_json(self) -> dict[str, Any]:
        return {
            **vars(self),
            "passed": self.passed,
            "tests": self.tests,
            "modules": [module.to_json() for module in self.modules],
            "closed_loop": self.closed_loop and self.closed_loop.to_json(),
            "sweeps": [sweep.to_json() for sweep in self.sweeps],
            "mismatches": [mismatch.to_json() for mismatch in self.mismatches],
        }
