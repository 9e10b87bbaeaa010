"""What passes between the runner and the simulator's process: a plan in, a record out."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from ..mismatch import Mismatch
from ..scoreboard import Answers

PLAN_VARIABLE = "CUBESHAPE_BENCH_PLAN"


@dataclass(frozen=True, kw_only=True)
class Plan:
    """Everything that needs numpy is worked out beforehand, so the simulator starts quickly."""

    answers: Answers
    words: dict[str, list[int]]  # the scenarios to run, each with its input words in whole codewords
    back_pressure: bool
    reset_clocks: int
    latency: int | None  # the stated one
    # Hold the module to all that the generated cores promise: full rate, no x even between beats.
    strict: bool
    seed: int
    timeout: float
    record: Path


@dataclass
class Record:
    """What the bench saw. It is saved when a scenario starts and when it ends."""

    running: str | None = None
    beats: dict[str, int] = field(default_factory=dict)  # output beats compared, by passed scenario
    clocks: int = 0
    latency: int | None = None
    beats_per_clock: float | None = None
    bins: Counter[str] = field(default_factory=Counter)
    captured: list[int] = field(default_factory=list)  # the closed loop's output words
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    mismatch: Mismatch | None = None
