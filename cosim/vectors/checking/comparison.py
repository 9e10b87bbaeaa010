"""The result of checking a capture."""

from dataclasses import dataclass, field
from typing import Any

from ...mismatch import Mismatch


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """A capture against the model. It is true only if the capture passed.

    Attributes:
        role: The module: "shaper", "unshaper", "tx" or "modulator".
        expected: The beats that the model gives for the stimulus.
        captured: The beats in the capture.
        compared: The beats that both have.
        differing: Those of them that differ.
        offset: Beat k of the model was compared with beat k + `offset` of the capture.
        sideband_checked: Whether the module has outputs such as tlast beside tdata, and all were checked.
        problems: Why the capture failed.
        mismatches: The first ten beats that differ.
        columns: The column that was read for each port or field.
        notes: What was not checked, and what else bears on the verdict.
    """

    role: str
    expected: int
    captured: int
    compared: int
    differing: int
    offset: int
    sideband_checked: bool
    problems: tuple[str, ...]
    mismatches: tuple[Mismatch, ...]
    columns: dict[str, str] = field(default_factory=dict, hash=False)
    notes: tuple[str, ...] = ()

    @property
    def passed(self) -> bool:
        """Whether any beat was compared, and nothing was wrong."""
        return self.compared > 0 and not self.problems

    def __bool__(self) -> bool:
        return self.passed

    def to_json(self) -> dict[str, Any]:
        """The attributes and `passed`, as `cubeshape check --json` prints them."""
        return {**vars(self), "passed": self.passed, "mismatches": [m.to_json() for m in self.mismatches]}
