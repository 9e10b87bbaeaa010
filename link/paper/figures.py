"""The paper's five figures, and three that its theorems suggest."""

import math
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from .. import plots
from ..capacity import MaxEntropy, capacity_bound, diversity, outage
from ..papr.figures import draw_curve, finish_ccdf
from . import tradeoff
from .experiments import CEP_QAM, CODES, METHODS, QAMS, SEARCHES, Key, Results, compared
from .tables import RHOS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLOURS = {"none": plots.GREY, "plus": plots.COLOURS[0], "hnf": plots.COLOURS[1]}
_MARKERS = {"none": "s", "plus": "o", "hnf": "^"}
_CHANNELS = (2, 4)  # antennas at each end, for capacity and outage
_OUTAGE_DRAWS = 10**6
_WIDE = (10, 4.6)


def ccdf(code: str, results: Results, figure: "Figure") -> None:
    for axes, (search, title) in zip(
        figure.subplots(1, 2, sharex=True, sharey=True), SEARCHES.items(), strict=True
    ):
        for qam, dashes in zip(QAMS, ("-", "--"), strict=True):
            for key in (Key(code, qam), *(Key(code, qam, method, search) for method in METHODS)):
                curve, label = results.designs[key].measurement.pooled, f"{_method(key.method)}, {qam}-QAM"
                draw_curve(axes, curve, label, color=_COLOURS[key.method], linestyle=dashes)
        finish_ccdf(axes, f"{CODES[code]} perfect code, {title}")
        axes.label_outer()
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=6)


def error_rates(results: Results, figure: "Figure") -> None:
    for axes, (code, size) in zip(figure.subplots(1, 2, sharey=True), CODES.items(), strict=True):
        for key in compared(code, CEP_QAM):
            seen = [point for point in results.curves[key].points if point.errors]
            own = key.search == "best"
            axes.errorbar(
                [point.snr_db for point in seen],
                [point.cep for point in seen],
                [[abs(point.cep - point.cep_interval[side]) for point in seen] for side in (0, 1)],
                color=_COLOURS[key.method],
                marker=_MARKERS[key.method],
                fillstyle="full" if own else "none",
                linestyle="-" if own else "--",
                linewidth=1.1,
                elinewidth=0.6,
                label=key.label,
            )
        axes.set(yscale="log", xlabel="SNR (dB)", ylabel="codeword error probability, with 95% intervals")
        axes.set_title(f"{size}, {CEP_QAM}-QAM, Rayleigh fading, lattice decoder")
        axes.label_outer()
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=5)


def exponent(results: Results, figure: "Figure") -> None:
    axes, inverse = figure.subplots(), np.linspace(0.04, 0.96, 185)
    axes.plot([MaxEntropy(1 / value).c / 2 for value in inverse], inverse)
    for rho in RHOS[:-1]:
        place = (MaxEntropy(rho).c / 2, 1 / rho)
        axes.plot(*place, "o", color=plots.GREY)
        axes.annotate(_rho(rho), place, (7, 4), textcoords="offset points")
    axes.set(xlabel=r"$bT = b \rho P / 2$", ylabel=r"$1 / \rho$", ylim=(0, 1))
    axes.set_title("The exponent of the maximum-entropy law")


def entropy(results: Results, figure: "Figure") -> None:
    axes, powers = figure.subplots(), np.linspace(0.2, 20, 199)
    for rho, dashes in ((math.inf, "-"), (5, "--"), (2, "-"), (1.1, "-")):
        label = f"{_rho(rho)}: k = {MaxEntropy(rho).k:.3f}"
        axes.plot(powers, [MaxEntropy(rho, power).entropy for power in powers], dashes, label=label)
    axes.set(xlabel="average power P", ylabel="h*(x) (nats)", title="The most entropy at each PAPR")
    axes.legend(loc="lower right")


def capacities(results: Results, figure: "Figure") -> None:
    snrs = np.arange(0, 41, 2.0)
    for axes, n in zip(figure.subplots(1, 2), _CHANNELS, strict=True):
        for rho in RHOS[::-1]:
            bounds = [capacity_bound(n, n, snr, rho) for snr in snrs]
            axes.plot(snrs, bounds, "--" if rho == 5 else "-", label=_rho(rho))
        axes.set(xlabel="SNR (dB)", ylabel="bits per channel use", title=f"{n}x{n}: Lemma 1's lower bound")
        axes.set_ylim(bottom=0)
        axes.legend(loc="upper left")


def outages(results: Results, figure: "Figure") -> None:
    snrs, draws = np.arange(14, 42, 1.0), min(results.scale.draws, _OUTAGE_DRAWS)
    for axes, n in zip(figure.subplots(1, 2, sharey=True), _CHANNELS, strict=True):
        rate = n * math.log2(CEP_QAM)
        for rho in RHOS[::-1]:
            shares = outage(n, n, snrs, rate, rho, draws=draws, seed=results.seed)
            seen = shares * draws >= 10
            axes.plot(snrs[seen], shares[seen], "--" if rho == 5 else "-", label=_rho(rho))
        axes.set(yscale="log", xlabel="SNR (dB)", ylabel="outage probability (upper bound)")
        axes.set_title(f"{n}x{n} at {rate:g} bits per channel use")
        axes.label_outer()
        axes.legend(loc="lower left")


def tradeoffs(results: Results, figure: "Figure") -> None:
    (optimal, measured), n = figure.subplots(1, 2), tradeoff.ANTENNAS
    for size in (n, 4, 5):
        optimal.plot(diversity(size, size, range(size + 1)), "o-", label=f"{size}x{size}")
    optimal.set(title=r"The optimal tradeoff, for every $\rho > 1$", ylabel="diversity gain d*(r)")
    measured.plot(diversity(n, n, range(n + 1)), color="black", linewidth=1, label="d*(r)")
    for rho, mark in zip(tradeoff.RHOS, "_x", strict=True):
        fits = {s.multiplexing: fit[0] for s in results.slopes if (fit := s.outage[rho])}
        style = {"color": plots.COLOURS[2], "markersize": 22 if mark == "_" else 8}
        measured.plot(list(fits), list(fits.values()), mark, **style, label=f"outage, {_rho(rho)}")
    for k, method in enumerate(tradeoff.METHODS):
        found = [
            (s.multiplexing + 0.04 * (k - 1), *fit) for s in results.slopes if (fit := s.measured[method])
        ]
        gains, slopes, errors = np.reshape(found, (-1, 3)).T
        measured.errorbar(
            gains, slopes, 1.96 * errors, fmt=_MARKERS[method], color=_COLOURS[method], label=_method(method)
        )
    measured.set(title="Golden code: slopes at finite SNR", ylabel="decades of error rate per decade of SNR")
    for axes in (optimal, measured):
        axes.set_xlabel("multiplexing gain r")
        axes.legend()


def _method(method: str) -> str:
    return "unshaped" if method == "none" else method.upper()


def _rho(rho: float) -> str:
    return rf"$\rho = {rho:g}$".replace("inf", r"\infty")


FIGURES: dict[str, tuple[Callable[[Results, "Figure"], None], tuple[float, float]]] = {
    "figure1-ccdf-4x4.png": (partial(ccdf, "perfect4"), _WIDE),
    "figure2-ccdf-5x5.png": (partial(ccdf, "perfect5"), _WIDE),
    "figure3-error-rates.png": (error_rates, _WIDE),
    "figure4-exponent.png": (exponent, plots.SIZE),
    "figure5-entropy.png": (entropy, plots.SIZE),
    "capacity.png": (capacities, _WIDE),
    "outage.png": (outages, _WIDE),
    "tradeoff.png": (tradeoffs, _WIDE),
}
