"""The savings as a picture."""

from typing import TYPE_CHECKING

from cubeshape.support.files import PathLike

from .. import plots
from .results import Budget, Comparison, Transmitter

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_ROW = 0.76  # the share of a row that its bars fill


def write_plot(budget: Budget, path: PathLike, *, force: bool = False) -> None:
    """A bar for each transmitter and decoder, with its interval. Those of peak cancellation are paler."""
    heights = [len(comparison.transmitters) for comparison in budget.comparisons]

    def draw(figure: "Figure") -> None:
        panels = figure.subplots(len(heights), squeeze=False, sharex=True, height_ratios=heights)[:, 0]
        for axes, comparison in zip(panels, budget.comparisons, strict=True):
            _draw_comparison(axes, comparison)
        panels[-1].set_xlabel("Peak power saved (dB), with 95% intervals")
        figure.suptitle(f"Peak power is {budget.description}.\nNo outer code is modelled.", fontsize=10)
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)

    plots.save(draw, path, size=(8.5, 1.4 + 0.4 * len(heights) + 0.5 * sum(heights)), force=force)


def _draw_comparison(axes: "Axes", comparison: Comparison) -> None:
    rows, decoders = comparison.transmitters, list(comparison.unshaped.needs)
    thickness = _ROW / len(decoders)
    for k, decoder in enumerate(decoders):
        for row, transmitter in enumerate(rows):
            need, place = transmitter.needs[decoder], row + (k + 0.5) * thickness - _ROW / 2
            saving, interval = need.saving_db or 0, need.saving_interval_db
            axes.barh(
                *(place, saving, thickness),
                xerr=interval and interval[1] - saving,
                color=plots.colour(k),
                alpha=1 if transmitter.threshold_db is None else 0.5,
                label=None if row else f"{decoder} decoder",
            )
            if need.peak_db is None:
                text = "target not reached"
            else:
                text = f"needs {need.peak_db:.2f} dB" if need.saving_db is None else f"{saving:+.2f}"
            end = max(interval[1] if interval else saving, 0)
            axes.annotate(text, (end, place), (4, 0), textcoords="offset points", va="center", fontsize=8)
    axes.axvline(0, color=plots.GREY, linewidth=0.9)
    axes.set_yticks(range(len(rows)), list(map(_label, rows)), fontsize=9)
    axes.set(title=comparison.title, ylim=(len(rows) - 0.5, -0.5))
    axes.margins(x=0.15)
    axes.grid(False, axis="y")


def _label(transmitter: Transmitter) -> str:
    aclr = "" if transmitter.aclr_db is None else f", ACLR {transmitter.aclr_db:.0f} dB"
    return f"{plots.plain(transmitter.name)}\nEVM {transmitter.evm_db:.0f} dB{aclr}"
