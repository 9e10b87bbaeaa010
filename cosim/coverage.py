"""Functional coverage: which corners of the datapath and which states of the handshake a run reached."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product

from cubeshape.golden import Design
from cubeshape.golden.ir.datapath import BLOCK, Datapath
from cubeshape.golden.stimulus.corners import KINDS, Corner, corners, distances
from cubeshape.support.arrays import Array

GROUPS = (*KINDS, "stall states", "resets", "framing")


@dataclass(frozen=True)
class Bins:
    """How many bins a group has, and the names of those that were not reached."""

    total: int
    missed: tuple[str, ...]

    @property
    def hit(self) -> int:
        return self.total - len(self.missed)

    def __str__(self) -> str:
        return f"{self.hit}/{self.total}"

    def to_json(self) -> dict[str, object]:
        return {"hit": self.hit, "total": self.total, "missed": list(self.missed)}


def data_coverage(design: Design, role: str, fields: Array) -> dict[str, Bins]:
    """The corners that these inputs reach, by evaluating the model's graph on them."""
    datapath = design.datapath(role)
    missed = goals = corners(datapath)
    for start in range(0, len(fields), BLOCK):
        gaps = distances(datapath, missed, fields[start : start + BLOCK])
        missed = [goal for goal, gap in zip(missed, gaps, strict=True) if gap.min() > goal.tolerance]
    return {
        kind: Bins(
            sum(goal.kind == kind for goal in goals),
            tuple(_name(datapath, goal) for goal in missed if goal.kind == kind),
        )
        for kind in KINDS
    }


def _name(datapath: Datapath, goal: Corner) -> str:
    sides = ("lowest", "highest") if goal.kind == "extremes" else ("on the edge", "below the edge")
    return f"{datapath.nodes[goal.observed].name} {sides[goal.side < 0]}"


def bins_of(names: Sequence[str], seen: Mapping[str, int]) -> Bins:
    """The bins with these `names`, of which those with a count in `seen` were reached."""
    return Bins(len(names), tuple(name for name in names if not seen.get(name)))


def stream_bins(
    *, back_pressure: bool, has_reset: bool, units: Sequence[str], full_rate: bool = True
) -> dict[str, list[str]]:
    """The names of the states that this kind of interface has. `units` are what a reset can cut in two."""
    states = ("idle", "moving", "stalled") if back_pressure else ("idle", "moving")
    # At full rate only a stalled output stalls the input. Below it, the two streams may never move at once.
    no_goal = [("stalled", "idle"), *([] if full_rate else [("moving", "moving")])]
    pairs = [pair for pair in product(states, states) if pair not in no_goal]
    resets = ["idle", "with beats in flight", "with a beat on offer", "held for several clocks"]
    if back_pressure:
        resets += ["with the output stalled", "with the input stalled"]
    resets += [f"inside {unit}" for unit in units]
    return {
        "stall states": [f"input {source}, output {sink}" for source, sink in pairs],
        "resets": [f"reset {situation}" for situation in resets if has_reset],
    }


def control_coverage(
    seen: Mapping[str, int],
    *,
    back_pressure: bool,
    group: int,
    has_reset: bool = True,
    short_codewords: bool = False,
    full_rate: bool = True,
) -> dict[str, Bins]:
    """The monitor's counts against the states of a core that answers `group` beats at a time."""
    units = ("an input codeword", "an output codeword") if group > 1 else ()
    framing = ["a whole codeword with tlast", "a whole codeword without tlast"]
    if group > 1:
        framing += ["a short codeword", "a short codeword behind beats in flight"]
    names = stream_bins(back_pressure=back_pressure, has_reset=has_reset, units=units, full_rate=full_rate)
    names["framing"] = framing if short_codewords else []
    return {kind: bins_of(bins, seen) for kind, bins in names.items()}
