"""The trade between peaks, average power and hardware, over every method and region of one code."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from cubeshape.golden import Design
from cubeshape.golden.methods import METHODS
from cubeshape.golden.options import REGIONS
from cubeshape.support.errors import require
from cubeshape.support.files import PathLike
from cubeshape.support.progress import Progress, silent

from . import plots
from .papr import Pulse
from .papr.batch import Candidate, Request, Size, evaluate_all
from .papr.figures import LIMITS_DB

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

__all__ = ["Candidate", "explore", "file_name", "label", "summary", "variants", "write_plot"]


def variants(unshaped: Design, methods: Sequence[str] | None = None) -> list[dict[str, Any]]:
    """The options of the `unshaped` design, then those of each region of `methods`.

    The default is every method that the code can have.
    """
    possible = [name for name, method in METHODS.items() if method.fits(unshaped.lattice)]
    for method in methods or ():
        require(
            method in possible, f"{unshaped.code} has no method {method!r}; choose from {', '.join(possible)}"
        )
    found = [{"method": "none", "region": "square", "prune": True}]
    for method in (method for method in possible if method != "none" and method in (methods or possible)):
        for region in REGIONS:
            prunings = (False, True) if METHODS[method].prunes and region == "round" else (True,)
            found += [{"method": method, "region": region, "prune": prune} for prune in prunings]
    return found


def explore(
    *,
    methods: Sequence[str] | None = None,
    estimate: Callable[[Design, str], Size] | None = None,
    pulse: Pulse = Pulse(),  # noqa: B008 (it is frozen)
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
        layers: How many random layers to measure; the default is that of `papr`.
        workers: How many processes to use. The default is one for each core.
        progress: Called with a stage's name, the units done and the units in all.
    """
    unshaped = Design.create(method="none", **options)
    seed = unshaped.options.seed
    requests = [
        Request(options | each, layers, pulse, seed, estimate) for each in variants(unshaped, methods)
    ]
    # The dearest come last in the table; starting with them keeps every worker busy to the end.
    return evaluate_all(requests[::-1], workers=workers, progress=progress)[::-1]


def label(design: Design) -> str:
    """A short name for a `design` among the others of its code."""
    if design.method == "none":
        return "unshaped"
    return f"{design.method} {design.region}{'' if design.options.prune else ', unpruned'}"


def file_name(method: str, region: str, prune: bool) -> str:
    """The name of the design file for the variant with this `method`, `region` and `prune`."""
    return f"{method}-{region}{'' if prune else '-unpruned'}.json"


def summary(candidate: Candidate) -> dict[str, Any]:
    """A `candidate`'s figures, as `explore --json` prints them."""
    design, found = candidate.design, candidate.measurement
    sizes = {
        role: {"luts": size.luts, "flip_flops": size.flip_flops, "latency": size.latency}
        for role, size in candidate.sizes.items()
    }
    return {
        "design": label(design),
        "method": design.method,
        "region": design.region,
        "prune": design.options.prune,
        "digest": design.digest,
        "command": design.command,
        "papr_db": found.pooled.at(),
        "exact": found.exact,
        "peak_db": found.peak_db,
        "peak_dac_db": found.peak_dac_db,
        "peak_exact": found.peak_exact,
        "filtered_papr_db": found.filtered.at() if found.filtered else None,
        "power_increase": found.power_increase,
        "shaper": sizes.get("shaper"),
        "tx": sizes.get("tx"),
        "warnings": design.warnings(),
    }


def write_plot(candidates: Sequence[Candidate], path: PathLike, *, force: bool = False) -> None:
    """Draw a row for each of the `candidates`: its peaks, and beside them what they cost.

    The picture goes to `path`. Only `force` replaces a file that cubeshape did not write.
    """
    rows, design = [summary(candidate) for candidate in candidates], candidates[0].design
    costs = {"Average power (%)": [round(100 * row["power_increase"], 1) + 0.0 for row in rows]}
    if any(row["tx"] for row in rows):
        for title, key in (("Estimated tx LUTs", "luts"), ("tx latency (clocks)", "latency")):
            costs[title] = [row["tx"][key] if row["tx"] else None for row in rows]

    def draw(figure: "Figure") -> None:
        peaks, *others = figure.subplots(
            1, 1 + len(costs), sharey=True, width_ratios=[2.2] + [1] * len(costs)
        )
        _draw_peaks(peaks, rows)
        for axes, (title, values) in zip(others, costs.items(), strict=True):
            bars = axes.barh(range(len(rows)), [value or 0 for value in values], 0.55, color=plots.GREY)
            axes.bar_label(bars, list(map(_bar_text, values)), padding=3, fontsize=8)
            axes.set_xlabel(title)
            axes.margins(x=0.35)
            axes.grid(False)
        figure.suptitle(f"{design.code}, {design.qam}-QAM")
        figure.legend(loc="outside lower center", ncols=5)

    plots.save(draw, path, size=(5.5 + 2 * len(costs), 1.7 + 0.36 * len(rows)), force=force)


def _bar_text(value: float | None) -> str:
    if value is None:
        return "model-only"
    return f"{value:,}" if isinstance(value, int) else f"{value:+.1f}"


def _draw_peaks(axes: "Axes", rows: list[dict[str, Any]]) -> None:
    places = range(len(rows))
    marks = {"papr_db": "o", "peak_db": "<", "filtered_papr_db": "x"}
    for (key, mark), name in zip(
        marks.items(), ("at 1e-4", "guaranteed peak", "filtered, at 1e-4"), strict=True
    ):
        axes.plot([row[key] for row in rows], places, mark, markersize=7, label=name)
    for (region, limit), dashes in zip(LIMITS_DB.items(), (":", "--"), strict=True):
        axes.axvline(limit, color=plots.GREY, linewidth=0.9, linestyle=dashes, label=f"{region} limit")
    axes.set_yticks(places, [row["design"] for row in rows])
    axes.set(xlabel="PAPR (dB)", ylim=(len(rows) - 0.5, -0.5))
