"""What passes between the runner and the simulator's process: a plan in, a record out."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path

from ..mismatch import Mismatch
from ..scoreboard import Expected

PLAN_VARIABLE = "CUBESHAPE_BENCH_PLAN"
# Clocks without a transfer after which a module of unknown latency is taken to hang.
PATIENCE = 2000


@dataclass(frozen=True, kw_only=True)
class Interface:
    """What the bench must know of a module's pins. Each field is that of the `Connection`."""

    probe: Mapping[str, slice]
    back_pressure: bool = True
    has_input_ready: bool = True
    has_reset: bool = True
    reset_clocks: int = 1
    startup_clocks: int = 0
    gapless: bool = False
    interval: int = 1
    zero_idle: bool = False

    @classmethod
    def of(cls, connection: object) -> "Interface":
        return cls(**{part.name: getattr(connection, part.name) for part in fields(cls)})

    def startup(self, group: int) -> int:
        """The unchecked clocks before the first reset.

        A gapless module without a reset counts from time 0, so the reset must end on a whole codeword of
        `group` beats.
        """
        spare = -(self.startup_clocks + self.reset_clocks) % group
        return self.startup_clocks + (spare if self.gapless else 0)


@dataclass(frozen=True, kw_only=True)
class BenchPlan:
    """One run of the bench. All that needs numpy is worked out beforehand, so the simulator starts quickly.

    Args:
        expected: The model's output for every group of `words`.
        words: The scenarios to run, in order, each with its input words in whole codewords.
        interface: The module's pins.
        latency: The stated latency, or None if any will do.
        strict: Hold the module to what the generated cores promise beyond AXI4-Stream: full rate, tready
            on the first clock after reset, and no x even between beats.
        refuses_in_reset: tready in reset is a failure, and not only a warning.
        seed: The seed of the pauses, the sidebands and the junk between beats.
        timeout: The seconds that the simulator's clock may stand still.
        record: Where the bench saves its `Record`.
    """

    expected: Expected
    words: dict[str, list[int]]
    interface: Interface
    latency: int | None
    strict: bool
    refuses_in_reset: bool
    seed: int
    timeout: float
    record: Path


Plan = BenchPlan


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
    warnings: list[str] = field(default_factory=list)
    mismatch: Mismatch | None = None

    def warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)


def patience(latency: int | None, codeword_clocks: int) -> int:
    """Clocks without a transfer after which a module hangs. A codeword takes `codeword_clocks` to enter."""
    return max(PATIENCE, 4 * codeword_clocks) if latency is None else 2 * (latency + codeword_clocks) + 200
