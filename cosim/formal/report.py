"""What `prove` says of each property."""

import dataclasses
from dataclasses import dataclass
from pathlib import Path
from typing import Any

PROPERTIES = ("handshake", "beats", "data", "inverse")

# What each assertion of the checkers means when it fails.
FAILURES = {
    "valid_in_reset": "m_axis_tvalid is high during a reset",
    "valid_waits_for_ready": "m_axis_tvalid stays low while m_axis_tready is low, although a beat is due",
    "idle_not_zero": "m_axis_tdata is not 0 while m_axis_tvalid is low",
    "valid_after_reset": "m_axis_tvalid is high just after a reset",
    "beat_withdrawn": "m_axis_tvalid falls before its beat is taken",
    "beat_changed": "an output beat changes while it waits",
    "extra_beat": "a beat comes out that no input accounts for",
    "beat_missing": "a beat is lost, or later than the stated latency",
    "too_many_inside": "more beats go in than the core can hold",
    "not_ready": "s_axis_tready is low although the output did not stall",
    "tlast_misplaced": "m_axis_tlast is not on the last slot alone",
    "short_misflagged": "short_codeword is not high for just the clock after a short codeword",
    "slot_early": "a time slot leaves before the interval is over",
    "sideband_differs": "a beat comes out with another tuser or tlast than it went in with",
    "answers_differ": "the same input gets two different answers",
    "idle_beat_not_zero": "m_axis_tdata, m_axis_tlast or clipped is not 0 while m_axis_tvalid is low",
    "underflow_wrong": "underflow is not high just when the sink is ready inside a burst and gets no sample",
    "burst_gap": "a burst has a gap although its packet came without a pause",
    "burst_missing": "a packet's burst never starts, or starts later than the stated latency",
    "burst_ends_early": "a burst ends before its packet has",
    "idle_not_ready": "s_axis_tready is low although the core is empty",
    "symbols_differ": "the unshaper does not return the shaper's input",
    "flagged_invalid": "the unshaper flags a shaper's output as invalid",
}


@dataclass(frozen=True)
class Result:
    """The verdict on one property of one module. It is true only if the property is proved.

    Attributes:
        module: The Verilog module's name.
        property: One of `PROPERTIES`.
        status: "proved", "bounded", "unknown" or "failed".
        detail: How it was proved, what stood in the way, or what went wrong.
        clocks: For a bounded property, the clock cycles from reset for which it holds.
        trace: For a failed one, the counterexample as a VCD file. A combinational path has none.
    """

    module: str
    property: str
    status: str
    detail: str
    clocks: int | None = None
    trace: Path | None = None

    def __bool__(self) -> bool:
        return self.status == "proved"

    def __str__(self) -> str:
        trace = f"; trace: {self.trace}" if self.trace else ""
        return f"{self.module} {self.property}: {self.status}, {self.detail}{trace}"


@dataclass(frozen=True)
class Report:
    """All that `prove` found. It is true only if every property is proved.

    Attributes:
        results: One for each module and property.
        warnings: What is legal but risky, such as tready during a reset.
        notes: What was assumed, and what was not checked.
    """

    results: tuple[Result, ...]
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return self.proved

    @property
    def failed(self) -> bool:
        """Whether any property has a counterexample."""
        return any(result.status == "failed" for result in self.results)

    @property
    def proved(self) -> bool:
        """Whether every property holds without a bound."""
        return bool(self.results) and all(self.results)

    def to_json(self) -> dict[str, Any]:
        """The report as `cubeshape prove --json` prints it."""
        results = [
            {**dataclasses.asdict(result), "trace": str(result.trace) if result.trace else None}
            for result in self.results
        ]
        return {
            "proved": self.proved,
            "failed": self.failed,
            "results": results,
            "warnings": list(self.warnings),
            "notes": list(self.notes),
        }
