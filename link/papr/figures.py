"""CCDF curves, spectra and constellation pictures."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from cubeshape.golden.stats import CCDF_LEVEL, decibels
from cubeshape.support.arrays import Array
from cubeshape.support.files import PathLike

from .. import plots
from .comparison import Entry
from .distribution import Ccdf
from .tally import antennas, random_codewords, streams, unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

LIMITS_DB = {"disc": decibels(2), "square": decibels(3)}  # the PAPR of a uniform density on each
_FLOOR = 1e-6
_PICTURE_SAMPLES = 1 << 18  # on each antenna
_PICTURE_ANTENNAS = 6
_DASHES = ("-", "--", "-.", ":")


def draw_curve(axes: "Axes", ccdf: Ccdf, label: str, **style: Any) -> None:
    levels, above = ccdf.curve()
    # An exact curve falls to nothing at its peak. A sampled one ends where its samples do.
    axes.plot(levels, np.where(above > 0, above, 1e-12 if ccdf.exact else np.nan), label=label, **style)


def finish_ccdf(axes: "Axes", title: str, *, level: float = CCDF_LEVEL, limits: bool = True) -> None:
    """The axes of a CCDF plot, with the level at which figures are read and the two limits."""
    if limits:
        for region, limit in LIMITS_DB.items():
            axes.axvline(limit, color=plots.GREY, linewidth=0.9, linestyle=":")
            place = {"xycoords": ("data", "axes fraction"), "xytext": (-3, 4), "textcoords": "offset points"}
            text = {"rotation": 90, "ha": "right", "va": "bottom", "fontsize": 8, "color": plots.GREY}
            axes.annotate(f"{region} limit, {limit:.2f} dB", (limit, 0), **place, **text)  # type: ignore[arg-type]
    axes.axhline(level, color=plots.GREY, linewidth=0.6)
    axes.set(yscale="log", ylim=(min(_FLOOR, level / 10), 1), title=title, xlabel="PAPR (dB)", ylabel="CCDF")
    axes.set_xlim(left=0)


def write_ccdf(
    entries: Sequence[Entry], path: PathLike, *, level: float = CCDF_LEVEL, force: bool = False
) -> None:
    """The pooled curves at the symbol rate and, beside them, the filtered ones."""
    pulse = entries[0].measurement.pulse
    ofdm = {entry.design.lattice.is_ofdm for entry in entries}

    def draw(figure: "Figure") -> None:
        panels = figure.subplots(1, 2 if pulse else 1, sharex=True, sharey=True, squeeze=False)[0]
        for k, entry in enumerate(entries):
            found, style = entry.measurement, _style(entries, k)
            label = f"{plots.plain(entry.name)} ({'exact' if found.exact else 'sampled'})"
            draw_curve(panels[0], found.pooled, label, **style)
            if found.filtered:
                draw_curve(panels[1], found.filtered, label, **style)
        finish_ccdf(panels[0], "At the Nyquist rate" if ofdm == {True} else "At the symbol rate", level=level)
        if pulse:
            pulses = {entry.measurement.pulse for entry in entries}
            title = pulse.description if len(pulses) == 1 else "after each design's pulse filter"
            finish_ccdf(panels[1], f"{title[0].upper()}{title[1:]} (sampled)", level=level, limits=False)
            panels[1].set_ylabel("")
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)

    plots.save(draw, path, size=(11 if pulse else 8, 4.4 + 0.11 * len(entries)), force=force)


def write_spectra(entries: Sequence[Entry], path: PathLike, *, force: bool = False) -> None:
    """The spectrum of each modulator's samples, with the edges of its channel."""

    def draw(figure: "Figure") -> None:
        axes = figure.subplots()
        for k, entry in enumerate(entries):
            waveform, pulse = entry.measurement.waveform, entry.measurement.pulse
            if waveform and pulse:
                found = waveform.spectrum
                label = plots.plain(entry.name) + (f": ACLR {found.aclr_db:.1f} dB" if found.aclr_db else "")
                axes.plot(found.frequencies, found.density_db, label=label, **_style(entries, k))
                for side in (-1, 1):
                    axes.axvline(side * (1 + pulse.rolloff) / 2, color=plots.GREY, linewidth=0.6)
        axes.set(xlabel="frequency, in symbol rates", ylabel="power density (dB)")
        axes.set_title("The modulator's samples, and the edges of their channel")
        figure.legend(loc="outside lower center")

    plots.save(draw, path, size=(8, 4.4 + 0.22 * len(entries)), force=force)


def _style(entries: Sequence[Entry], index: int) -> dict[str, Any]:
    """Designs differ in colour. Baselines are grey, and differ in their dashes."""
    baseline = entries[index].baseline
    rank = sum(other.baseline == baseline for other in entries[:index])
    return {
        "color": plots.GREY if baseline else plots.colour(rank),
        "linestyle": _DASHES[(rank if baseline else rank // len(plots.COLOURS)) % len(_DASHES)],
    }


def constellation(entry: Entry, seed: int = 1) -> Array:
    """Complex (antenna, samples): DAC words of random data, over each antenna's RMS amplitude."""
    design = entry.design
    layers = max(_PICTURE_SAMPLES * antennas(design) // design.n // unit(design), 1) * unit(design)
    signals = streams(
        design, design.transmit_burst(random_codewords(design, layers, np.random.default_rng(seed)))
    )
    return np.asarray(signals / (design.scale * np.sqrt(entry.measurement.mean_power)[:, None]))


def write_constellations(
    entries: Sequence[Entry], path: PathLike, *, seed: int = 1, force: bool = False
) -> None:
    """A row for each design and a density picture for each of its first six antennas, all to one scale."""
    shown = [entry for entry in entries if not entry.spread]
    columns = min(max(antennas(entry.design) for entry in shown), _PICTURE_ANTENNAS)
    reach = 1.05 * max(10 ** (entry.measurement.pooled.highest_db / 20) for entry in shown)

    def draw(figure: "Figure") -> None:
        from matplotlib.colors import PowerNorm
        from matplotlib.patches import Circle

        for entry, row in zip(shown, figure.subfigures(len(shown), 1, squeeze=False)[:, 0], strict=True):
            row.suptitle(plots.plain(entry.name), fontsize=10)
            panels, signals = (
                row.subplots(1, columns, sharey=True, squeeze=False)[0],
                constellation(entry, seed),
            )
            for antenna, axes in enumerate(panels):
                if antenna >= len(signals):
                    axes.set_visible(False)
                    continue
                x, edges = signals[antenna], (-reach, reach)
                counts = np.ma.masked_equal(np.histogram2d(x.imag, x.real, 161, [edges, edges])[0], 0)
                norm = PowerNorm(0.5, vmin=-0.05 * counts.max())  # so that a lone point still shows
                axes.imshow(
                    counts, "Blues", norm, origin="lower", extent=(*edges, *edges), interpolation="nearest"
                )
                peak = 10 ** (entry.measurement.peak_db / 20)
                axes.add_patch(Circle((0, 0), peak, fill=False, color=plots.COLOURS[1], linewidth=0.8))
                axes.set(
                    xlim=edges, ylim=edges, xlabel=f"I, antenna {antenna}", ylabel="" if antenna else "Q"
                )
                axes.grid(False)
        figure.supxlabel("DAC words over their RMS.\nThe circle is the guaranteed peak.", fontsize=9)

    width = max(2.3 * columns + 0.4, 2 + 0.08 * max(len(plots.plain(entry.name)) for entry in shown))
    plots.save(draw, path, size=(math.ceil(width), 2.7 * len(shown) + 0.4), force=force)
