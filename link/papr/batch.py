"""Searching for several designs and measuring them, one to a worker."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from cubeshape.golden import Design
from cubeshape.support.errors import ToolError
from cubeshape.support.progress import Progress, silent
from cubeshape.support.workers import Lost, Workers

from .measurement import Measurement, measure
from .pulse import Pulse


class Size(Protocol):
    """What `cubeshape.rtl.estimate` returns."""

    @property
    def luts(self) -> int: ...
    @property
    def flip_flops(self) -> int: ...
    @property
    def latency(self) -> int: ...


@dataclass(frozen=True, eq=False)
class Request:
    options: Mapping[str, Any]  # of `Design.create`
    layers: int | None = None
    pulse: Pulse | None = None
    seed: int = 1
    estimate: Callable[[Design, str], Size] | None = None


@dataclass(frozen=True)
class Candidate:
    """A design that was searched for, with its figures.

    Attributes:
        design: What the search found.
        measurement: Its PAPR and power.
        sizes: The estimated area and latency, by role. Empty without an estimate, or without RTL.
    """

    design: Design
    measurement: Measurement
    sizes: Mapping[str, Size]


def evaluate(request: Request) -> Candidate:
    design, estimate = Design.create(**request.options), request.estimate
    found = measure(design, layers=request.layers, pulse=request.pulse, seed=request.seed)
    roles = ("shaper", "tx") if design.modulator is None else ("shaper", "tx", "modulator")
    sizes = {role: estimate(design, role) for role in roles} if estimate and design.has_rtl else {}
    return Candidate(design, found, sizes)


def evaluate_all(
    requests: Sequence[Request], *, workers: int | None = None, progress: Progress = silent
) -> list[Candidate]:
    """Search for and measure each design. The results are in the order of `requests`."""
    stage, done = "searching and measuring designs", {}
    progress(stage, 0, len(requests))
    with Workers(workers) as pool:
        for request, result in pool.map(evaluate, requests):
            if isinstance(result, Lost):
                raise ToolError(f"a design search was lost: {result.reason}; try --workers 1")
            done[request] = result
            progress(stage, len(done), len(requests))
    return [done[request] for request in requests]
