"""What `prove` says of each property."""

import dataclasses
from dataclasses import dataclass
from pathlib import Path
from typing import Any

PROPERTIES = ("handshake", "beats", "data", "inverse")

# What each assertion of the checkers means when it fails.
FAILURES = {
    "valid_after_reset": "m_axis_tvalid is high just after a reset",
    "beat_withdrawn": "m_axis_tvalid falls before its beat is taken",
    "beat_changed": "an output beat changes while it waits",
    "extra_beat": "a beat comes out that no input accounts for",
    "beat_missing": "a beat is lost, or later than the stated latency",
    "too_many_inside": "more beats go in than the core can hold",
    "not_ready": "s_axis_tready is low although the output did not stall",
    "tlast_misplaced": "m_axis_tlast is not on the last slot alone",
    "answers_differ": "the same input gets two different answers",
    "symbols_differ": "the unshaper does not return the shaper's input",
    "flagged_invalid": "the unshaper flags a shaper's output as invalid",
}


@dataclass(frozen=True)
class Result:
    """`status` is "proved", "bounded", "unknown" or "failed".

    A bounded property holds for `clocks` clock cycles from reset. A failed one has a `trace`, unless the
    fault is a combinational path.
    """

    module: str
    property: str
    status: str
    detail: str
    clocks: int | None = None
    trace: Path | None = None

    def __str__(self) -> str:
        trace = f"; trace: {self.trace}" if self.trace else ""
        return f"{self.module} {self.property}: {self.status}, {self.detail}{trace}"


@dataclass(frozen=True)
class Report:
    results: tuple[Result, ...]

    @property
    def failed(self) -> bool:
        return any(result.status == "failed" for result in self.results)

    @property
    def proved(self) -> bool:
        """Whether every property holds without a bound."""
        return all(result.status == "proved" for result in self.results)

    def to_json(self) -> dict[str, Any]:
        results = [
            {**dataclasses.asdict(result), "trace": str(result.trace) if result.trace else None}
            for result in self.results
        ]
        return {"proved": self.proved, "failed": self.failed, "results": results}
