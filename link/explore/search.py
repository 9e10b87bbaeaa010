"""Which designs `explore` compares, and making them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from cubeshape.golden import Design
from cubeshape.golden.lookahead.parameters import MAX_STAGES
from cubeshape.golden.methods import METHODS, method_for
from cubeshape.golden.options import REGIONS
from cubeshape.support.errors import InputError, require
from cubeshape.support.progress import Progress, silent

from ..papr import Pulse
from ..papr.batch import Candidate, Request, Size, evaluate_all

DEFAULT_STAGES = (1, 3)


def variants(
    unshaped: Design, methods: Sequence[str] | None = None, lookahead: Sequence[int] = ()
) -> list[dict[str, Any]]:
    """The options of the `unshaped` design, then those of each region of `methods`.

    The default is every method that the code can have. Each method that can look ahead also gets a design
    for each number of stages in `lookahead`.
    """
    possible = [name for name, method in METHODS.items() if method.fits(unshaped.lattice)]
    for method in methods or ():
        require(
            method in possible, f"{unshaped.code} has no method {method!r}; choose from {', '.join(possible)}"
        )
    for stages in lookahead:
        require(stages in range(MAX_STAGES + 1), f"lookahead is {stages}; give 0 to {MAX_STAGES} stages")
    found = [{"method": "none", "region": "square", "prune": True}]
    for method in (method for method in possible if method != "none" and method in (methods or possible)):
        for region in REGIONS:
            prunings = (False, True) if METHODS[method].prunes and region == "round" else (True,)
            found += [{"method": method, "region": region, "prune": prune} for prune in prunings]
        for stages in sorted(set(lookahead) - {0}) if METHODS[method].looks_ahead else ():
            found.append({"method": method, "region": "round", "prune": True, "lookahead": stages})
    return found


def modulator_obstacle(unshaped: Design, pulse: Pulse, method: str = "none") -> str | None:
    """Why the `unshaped` design's code cannot have a modulator with this `pulse` and `method`, or None."""
    options = replace(unshaped.options, method=method).with_modulator(pulse.rolloff, pulse.oversampling, 0)
    try:
        method_for(options, unshaped.lattice)
    except InputError as error:
        return str(error)
    return None


def explore(
    *,
    methods: Sequence[str] | None = None,
    estimate: Callable[[Design, str], Size] | None = None,
    pulse: Pulse = Pulse(),  # noqa: B008 (it is frozen)
    modulators: bool = False,
    lookahead: Sequence[int] = DEFAULT_STAGES,
    layers: int | None = None,
    workers: int | None = None,
    progress: Progress = silent,
    **options: Any,
) -> list[Candidate]:
    """Search and measure the `variants` of the code that `options` give to `Design.create`.

    Args:
        methods: As in `variants`.
        estimate: Pass `cubeshape.rtl.estimate` for area and latency.
        pulse: The filter after which the PAPR is measured too.
        modulators: Give each design that has RTL a modulator with that pulse, and measure its own samples.
        lookahead: With `modulators`, the numbers of look-ahead stages to try.
        layers: How many random layers to measure; the default is that of `papr`.
        workers: How many processes to use. The default is one for each core.
        progress: Called with a stage's name, the units done and the units in all.
    """
    unshaped = Design.create(method="none", **options)
    if modulators and (obstacle := modulator_obstacle(unshaped, pulse)):
        raise InputError(obstacle)
    requests = []
    for each in variants(unshaped, methods, lookahead if modulators else ()):
        has_modulator = modulators and modulator_obstacle(unshaped, pulse, each["method"]) is None
        chosen = options | each | (vars(pulse) if has_modulator else {})
        requests.append(Request(chosen, layers, pulse, unshaped.options.seed, estimate))
    # The dearest come last in the table; starting with them keeps every worker busy to the end.
    return evaluate_all(requests[::-1], workers=workers, progress=progress)[::-1]
