"""Functional coverage: which corners of the datapath and which states of the handshake a run reached."""

from collections.abc import Mapping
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


def control_coverage(
    seen: Mapping[str, int],
    *,
    back_pressure: bool,
    group: int,
    has_reset: bool = True,
    short_codewords: bool = False,
    full_rate: bool = True,
) -> dict[str, Bins]:
    """The monitor's counts against the states that this kind of interface has."""
    states = ("idle", "moving", "stalled") if back_pressure else ("idle", "moving")
    # At full rate only a stalled output stalls the input. Below it, the two streams may never move at once.
    no_goal = [("stalled", "idle"), *([] if full_rate else [("moving", "moving")])]
    pairs = [pair for pair in product(states, states) if pair not in no_goal]
    resets = ["idle", "with beats in flight", "with a beat on offer", "held for several clocks"]
    framing = ["a whole codeword with tlast", "a whole codeword without tlast"]
    if back_pressure:
        resets += ["with the output stalled", "with the input stalled"]
    if group > 1:
        resets += ["inside an input codeword", "inside an output codeword"]
        framing += ["a short codeword", "a short codeword behind beats in flight"]
    names = {
        "stall states": [f"input {source}, output {sink}" for source, sink in pairs],
        "resets": [f"reset {situation}" for situation in resets if has_reset],
        "framing": framing if short_codewords else [],
    }
    return {kind: Bins(len(bins), tuple(b for b in bins if not seen.get(b))) for kind, bins in names.items()}
