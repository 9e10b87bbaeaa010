"""The report of a failed check. The simulator's process imports this, so it needs nothing heavy."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Mismatch:
    """One failed check. `str` gives the message that `verify` prints. What is not known is None.

    Args:
        module: The module's name.
        problem: The rule that was broken.
        scenario: The scenario that was running.
        beat: The output beat, counted from 0 since the start of the scenario or the last reset.
        field: The field of tdata, or the signal, that was wrong.
        expected: What it should have been.
        actual: What it was: bits as text where any is x or z.
        inputs: The fields of the input beats that decide this output: one beat, or a whole codeword.
        time_ns: The simulator's time.
        seed: The seed that repeats the run.
        waveform: The VCD file of the failure.
        messages: What the simulator printed, such as a file that it could not open.
    """

    module: str
    problem: str = "differs from the model"
    scenario: str | None = None
    beat: int | None = None
    field: str | None = None
    expected: int | str | None = None
    actual: int | str | None = None
    inputs: tuple[tuple[int, ...], ...] = ()
    time_ns: int | None = None
    seed: int | None = None
    waveform: Path | None = None
    messages: tuple[str, ...] = ()

    def __str__(self) -> str:
        place = [
            self.module,
            *([] if self.beat is None else [f"beat {self.beat}"]),
            *([] if self.field is None else [f"field {self.field}"]),
        ]
        values = "" if self.expected is None else f": expected {self.expected}, actual {self.actual}"
        details = {
            "input": " | ".join(",".join(map(str, fields)) for fields in self.inputs) or None,
            "scenario": self.scenario,
            "time": None if self.time_ns is None else f"{self.time_ns} ns",
            "seed": self.seed,
            "waveform": self.waveform,
        }
        lines = [f"\n  {name + ':':9} {value}" for name, value in details.items() if value is not None]
        if self.messages:
            lines += ["\n  simulator:", *(f"\n    {message}" for message in self.messages)]
        return f"{', '.join(place)}: {self.problem}{values}{''.join(lines)}"

    def to_json(self) -> dict[str, Any]:
        """The fields, and the whole text as "message"."""
        return {**asdict(self), "waveform": self.waveform and str(self.waveform), "message": str(self)}


class MismatchError(AssertionError):
    """Raised by a scoreboard, so that a cocotb test fails with the report as its message.

    Args:
        mismatch: What failed. It is kept as the attribute `mismatch`.
    """

    def __init__(self, mismatch: Mismatch) -> None:
        super().__init__(mismatch)
        self.mismatch = mismatch
