"""The candidates as a picture."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from cubeshape.support.files import PathLike

from .. import plots
from ..papr.batch import Candidate
from ..papr.figures import LIMITS_DB
from .summaries import summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def write_plot(candidates: Sequence[Candidate], path: PathLike, *, force: bool = False) -> None:
    """Draw a row for each of the `candidates`: its peaks, and beside them what they cost.

    The picture goes to `path`. Only `force` replaces a file that cubeshape did not write.
    """
    rows, design = [summary(candidate) for candidate in candidates], candidates[0].design
    costs = {"Average power (%)": [round(100 * row["power_increase"], 1) + 0.0 for row in rows]}
    role = "tx" if design.modulator is None else "modulator"
    if any(row.get(role) for row in rows):
        for title, key in ((f"Estimated {role} LUTs", "luts"), (f"{role} latency (clocks)", "latency")):
            costs[title] = [row[role][key] if row.get(role) else None for row in rows]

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
