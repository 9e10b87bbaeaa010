"""A regression's jobs and their results."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..settings import Settings
from ..simulators.ports import Ports
from ..simulators.sources import Sources


@dataclass(frozen=True)
class Search:
    """A design to make once, for all the jobs that share it."""

    # Keywords of Design.create, of which `generator` is a file. Or `design`, a design file's text, and
    # keywords of Design.with_modulator.
    options: tuple[tuple[str, Any], ...]
    timeout: float = field(compare=False)


@dataclass(frozen=True)
class OwnModule:
    role: str
    sources: Sources
    ports: Ports
    latency: int | None
    workdir: Path  # where the simulator runs, and so where $readmemh looks


@dataclass(frozen=True, kw_only=True)
class Job:
    """One `verify`: of the folder `bundle`, of `module` against `design`, or of the design's own cores."""

    name: str = field(compare=False)
    # The text of a design file, so that a cluster needs no shared folder for it.
    design: str | Search | None
    bundle: Path | None
    module: OwnModule | None
    options: dict[str, Any]  # keywords of rtl.Options
    settings: Settings
    timeout: float
    role: str | None = None  # verify only this one of the generated cores
    cost: float = field(default=0, compare=False)  # a guess at its time, only to start long jobs first


@dataclass(frozen=True)
class TaskResult:
    """What a worker sends back for a `Job` or a `Search`. It is true only for a pass.

    Attributes:
        status: "passed", "failed" (a check) or "error" (no verdict: a crash, a time-out, bad input).
        report: What `cubeshape verify --json` prints, if the job came that far.
        waves: Compressed VCD files, by name.
        design: What a `Search` found, as the text of a design file.
        notes: What was assumed, and what was not checked.
        warnings: What breaks no rule, but is likely to do harm.
    """

    status: str
    message: str = ""
    seconds: float = 0.0
    report: dict[str, Any] | None = None
    waves: dict[str, bytes] = field(default_factory=dict)
    design: str | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return self.status == "passed"
