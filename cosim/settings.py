"""The options of a verification."""

from dataclasses import dataclass

from cubeshape.support.errors import InputError
from cubeshape.support.files import PathLike

from .simulators.tools import SIMULATORS

MAX_BEATS = 1_000_000
MAX_TIMEOUT = 86_400


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How to verify. `exhaustive`, `vectors` and `shard` add the compiled loop, which needs Verilator.

    Args:
        simulator: "icarus", "verilator", or for VHDL "ghdl".
        seed: The seed of the stimulus and of the pauses.
        beats: How many random beats follow the directed ones.
        timeout: The seconds that the simulator's clock may stand still.
        waves: The folder for a failure's waveform; by default one in the cache.
        force: Replace a waveform file that cubeshape did not write.
        exhaustive: Drive every input.
        vectors: Drive this many inputs, where all are too many.
        shard: (k, n) drives only part k of n of those inputs.
    """

    simulator: str = "icarus"
    seed: int = 1
    beats: int = 1000
    timeout: float = 20
    waves: PathLike | None = None
    force: bool = False
    exhaustive: bool = False
    vectors: int | None = None
    shard: tuple[int, int] | None = None

    def __post_init__(self) -> None:
        if self.simulator not in SIMULATORS:
            raise InputError(f"unknown simulator {self.simulator!r}; choose one of {', '.join(SIMULATORS)}")
        limits = {"seed": (0, 2**63 - 1), "beats": (1, MAX_BEATS), "timeout": (1, MAX_TIMEOUT)}
        for name, (lo, hi) in limits.items():
            if not lo <= getattr(self, name) <= hi:
                raise InputError(f"{name} is {getattr(self, name)}; give {lo} to {hi}")
        if self.compiled_loop and self.simulator != "verilator":
            raise InputError(
                "--exhaustive, --vectors and --shard run a compiled loop; pass --sim verilator, "
                "or --beats N for more random beats in this simulator"
            )

    @property
    def compiled_loop(self) -> bool:
        """Whether the compiled loop is asked for."""
        return self.exhaustive or self.vectors is not None or self.shard is not None
