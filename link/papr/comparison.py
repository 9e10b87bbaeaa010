"""Several designs, each beside what it should be judged against."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from cubeshape.golden.stats import CCDF_LEVEL
from cubeshape.support.errors import require
from cubeshape.support.progress import Progress, silent
from cubeshape.support.workers import Workers

from .measurement import Measurement, measure_on, plan
from .pulse import DEFAULT_PULSE, Pulse, pulse_for

if TYPE_CHECKING:
    from cubeshape.golden import Design

MAX_DESIGNS = 32


@dataclass(frozen=True)
class Entry:
    """One row of a comparison.

    Attributes:
        name: The row's label.
        design: What was measured.
        measurement: Its figures.
        unshaped: The figures of the same code without shaping, if this row is shaped and has a baseline.
        baseline: True if `compare` added this row.
        spread: True if this row is DFT-spread OFDM of the design's size.
    """

    name: str
    design: "Design"
    measurement: Measurement
    unshaped: Measurement | None = None
    baseline: bool = False
    spread: bool = False

    def reduction_db(self, level: float = CCDF_LEVEL) -> float | None:
        """Give the PAPR that shaping saves, or None without an unshaped baseline.

        Args:
            level: The CCDF level at which PAPR is read.
        """
        return self.unshaped.pooled.at(level) - self.measurement.pooled.at(level) if self.unshaped else None

    def to_json(self, level: float = CCDF_LEVEL) -> dict[str, Any]:
        """Give the row as `cubeshape papr --json` prints it.

        Args:
            level: The CCDF level at which PAPR is read.
        """
        return {
            "design": self.name,
            "unshaped_papr_db": self.unshaped.pooled.at(level) if self.unshaped else None,
            "reduction_db": self.reduction_db(level),
            **self.measurement.to_json(level),
        }


def compare(
    designs: Sequence["Design"],
    *,
    names: Sequence[str] | None = None,
    baselines: bool = True,
    layers: int | None = None,
    exact: bool = False,
    pulse: Pulse | None = DEFAULT_PULSE,
    seed: int = 1,
    workers: int | None = 1,
    progress: Progress = silent,
) -> list[Entry]:
    """Measure several designs, each beside its baselines.

    Args:
        designs: Up to 32. The rows keep their order.
        names: A label for each. The default is its title.
        baselines: Add a row for each code's unshaped form, and for OFDM one for DFT-spread OFDM. They come
            before the code's first design.
        layers: As for `measure`.
        exact: As for `measure`.
        pulse: As for `measure`.
        seed: As for `measure`.
        workers: As for `measure`.
        progress: As for `measure`.
    """
    names = [design.title for design in designs] if names is None else names
    require(
        1 <= len(designs) <= MAX_DESIGNS and len(names) == len(designs),
        f"there are {len(designs)} designs; give 1 to {MAX_DESIGNS}, and a name for each",
    )
    for design in designs:  # refuse before any long work
        plan(design, layers, exact=exact)
        pulse_for(design, pulse)
    given = {_family(design): design for design in designs if _is_unshaped(design)}
    measured: dict[tuple[Design, bool], Measurement] = {}
    unshaped: dict[Hashable, Measurement] = {}
    entries = []
    with Workers(workers) as pool:

        def get(design: "Design", spread: bool = False) -> Measurement:
            if (design, spread) not in measured:
                measured[design, spread] = measure_on(
                    pool, design, layers, exact, pulse, spread, seed, progress
                )
            return measured[design, spread]

        for name, design in zip(names, designs, strict=True):
            family = _family(design)
            if baselines and family not in unshaped:
                plain = given.get(family) or design.unshaped()
                unshaped[family] = get(plain)
                if family not in given:
                    title = f"{plain.code} {plain.qam}-QAM unshaped"
                    title += f", roll-off {plain.options.rolloff:g}" if plain.modulator else ""
                    entries.append(Entry(title, plain, get(plain), baseline=True))
                if plain.lattice.is_ofdm:
                    spread = get(plain, True)
                    entries.append(Entry(spread.title, plain, spread, get(plain), baseline=True, spread=True))
            entries.append(
                Entry(name, design, get(design), None if _is_unshaped(design) else unshaped.get(family))
            )
    return entries


def _is_unshaped(design: "Design") -> bool:
    return (design.method, design.region) == ("none", "square")


def _family(design: "Design") -> Hashable:
    """What designs with the same unshaped form have in common."""
    matrix = None if design.lattice.is_ofdm else design.generator.round(12).tobytes()
    modulator = design.options.rolloff, design.options.oversampling, design.options.backoff
    return design.code, matrix, design.gamma, design.qam, design.dac_bits, modulator
