"""Error rates as CSV and as a plot."""

import csv
import io
from typing import TYPE_CHECKING

from cubeshape.support.files import PathLike, check_replaceable, write_file

from .. import plots
from .results import TARGET, Curve, ErrorRates, Rate

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COLUMNS = (
    *("design", "title", "decoder", "receivers", "snr_db", "trials", "errors", "cep", "cep_low", "cep_high"),
    *("bits", "bit_errors", "ber", "ber_low", "ber_high"),
    *("stopped", "nodes_per_word", "max_nodes", "baseline"),
)
_DASHES = ("--", ":", "-.")


def check_outputs(table: PathLike | None, plot: PathLike | None, *, force: bool = False) -> None:
    """Refuse before the run what could not be written after it."""
    if table is not None:
        check_replaceable(table, force=force, ours=_is_ours)
    if plot is not None:
        plots.check_path(plot, force=force)


def write_csv(result: ErrorRates, path: PathLike, *, force: bool = False) -> None:
    """A header and a row for each point; the baselines come last."""
    text = io.StringIO()
    writer = csv.DictWriter(text, _COLUMNS, extrasaction="ignore")
    writer.writeheader()
    for baseline, curves in enumerate((result.curves, result.baselines)):
        for row in (row for curve in curves for row in curve.rows()):
            for rate in ("cep", "ber"):
                row[f"{rate}_low"], row[f"{rate}_high"] = row[f"{rate}_interval"]
            if row["design"].startswith(tuple("=+-@\t\r")):  # a spreadsheet would run it as a formula
                row["design"] = "'" + row["design"]
            writer.writerow({**row, "baseline": baseline})
    write_file(path, text.getvalue().encode(errors="replace"), force=force, ours=_is_ours)


def write_plot(result: ErrorRates, path: PathLike, *, force: bool = False) -> None:
    """Codeword and bit error rates side by side, with their intervals."""

    def draw(figure: "Figure") -> None:
        panels = figure.subplots(1, 2, sharex=True)
        rates: dict[Rate, str] = {"cep": "codeword error rate", "ber": "bit error rate"}
        for axes, (rate, label) in zip(panels, rates.items(), strict=True):
            for k, curve in enumerate(result.curves):
                _draw_curve(axes, curve, rate, plots.colour(k), "-")
            for k, curve in enumerate(result.baselines):
                _draw_curve(axes, curve, rate, plots.GREY, _DASHES[k % len(_DASHES)])
            axes.axhline(TARGET, color=plots.GREY, linewidth=0.6)
            axes.set(yscale="log", xlabel="SNR (dB)", ylabel=label)
        channel = "White noise" if result.channel == "awgn" else "Quasi-static Rayleigh fading"
        figure.suptitle(f"{channel}: 95% intervals; a triangle is the upper limit where there were no errors")
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)

    count = len(result.curves) + len(result.baselines)
    plots.save(draw, path, size=(10, 4.4 + 0.11 * count), force=force)


def _draw_curve(axes: "Axes", curve: Curve, rate: Rate, colour: str, dashes: str) -> None:
    seen = [point for point in curve.points if point.errors]
    name = curve.name if len(curve.name) <= 50 else f"...{curve.name[-47:]}"
    snrs, rates = [point.snr_db for point in seen], [getattr(point, rate) for point in seen]
    axes.plot(snrs, rates, "o", linestyle=dashes, color=colour, label=plots.plain(f"{name}, {curve.decoder}"))
    for point in curve.points:
        lo, hi = getattr(point, f"{rate}_interval")
        if point.errors:
            axes.plot([point.snr_db] * 2, [lo, hi], marker="_", color=colour, linewidth=0.8)
        else:
            axes.plot(point.snr_db, hi, "v", color=colour, fillstyle="none")


def _is_ours(head: bytes) -> bool:
    """CSV has no comments, so the header row is the mark."""
    return head.splitlines()[0] == ",".join(_COLUMNS).encode()
