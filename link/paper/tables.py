"""The paper's two tables beside ours, and the numbers behind its other claims."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

from cubeshape.golden.operation_counts import operation_counts

from ..capacity import MaxEntropy, slope
from ..cep.results import TARGET, Curve
from . import tradeoff
from .experiments import CEP_QAM, CODES, METHODS, QAMS, SEARCHES, Key, Results, compared

# The increase of average power in per cent, as printed in the paper's tables I and II.
PUBLISHED = {
    ("perfect4", 64, "hnf"): 4.9,
    ("perfect4", 64, "plus"): 4.6,
    ("perfect4", 256, "plus"): 3.5,
    ("perfect5", 64, "hnf"): 5.4,
    ("perfect5", 64, "plus"): 4.8,
    ("perfect5", 256, "plus"): 3.2,
}
POWER_HEADER = ("constellation", "method", "published", *SEARCHES.values())
RHOS = (1.1, 2.0, 3.0, 5.0, math.inf)
_LEVELS = {"1e-2": 1e-2, "1e-3": 1e-3, "1e-4": 1e-4, "1e-5": 1e-5}
_COUNTS = ("indexing", "reduction", "decode", "largest_entry_bits")


@dataclass(frozen=True)
class Table:
    """A table of the report, as text.

    Attributes:
        title: Its heading.
        header: The names of the columns.
        rows: The cells, row by row.
    """

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


def tables(results: Results) -> list[Table]:
    """Give the report's tables. The paper's tables I and II come first.

    Args:
        results: From `reproduce`.
    """
    return [
        _power(results, "I", "perfect4"),
        _power(results, "II", "perfect5"),
        _papr(results),
        _error_rates(results),
        _constants(),
        _slopes(results),
        _operations(results),
    ]


def _power(results: Results, number: str, code: str) -> Table:
    rows = []
    for qam, method in product(QAMS, METHODS):
        published = PUBLISHED.get((code, qam, method))
        ours = [results.designs[Key(code, qam, method, s)].measurement.power_increase for s in SEARCHES]
        cells = ["" if published is None else f"{published:.1f}", *(f"{100 * value:.1f}" for value in ours)]
        rows.append([f"{qam}-QAM", method.upper(), *cells])
    return Table(f"Table {number}: increase of average power in %, {CODES[code]} code", POWER_HEADER, rows)


def _papr(results: Results) -> Table:
    rows = []
    for code, qam in product(CODES, QAMS):
        for key in compared(code, qam):
            found = results.designs[key].measurement
            peak = f"{'' if found.peak_exact else '<='}{found.peak_db:.2f}"
            levels = [f"{found.pooled.at(level):.2f}" for level in _LEVELS.values()]
            rows.append([_name(key), *levels, peak, "exact" if found.exact else "sampled"])
    return Table("Figures 1 and 2: PAPR in dB at each CCDF level", ("design", *_LEVELS, "peak", "CCDF"), rows)


def _error_rates(results: Results) -> Table:
    rows = []
    for code in CODES:
        plain = results.curves[Key(code, CEP_QAM)].crossing()
        for key in compared(code, CEP_QAM):
            curve = results.curves[key]
            snr, tail = curve.crossing(), [p for p in curve.points if p.cep < 10 * TARGET]
            fit = slope([p.snr_db for p in tail], [p.errors for p in tail], [p.trials for p in tail])
            rows.append(
                [
                    _name(key),
                    "" if snr is None else f"{snr:.2f} +- {_crossing_error(curve, snr):.2f}",
                    "" if snr is None or plain is None or key.method == "none" else f"{snr - plain:+.2f}",
                    _fit(fit),
                    *(str(sum(getattr(p, count) for p in curve.points)) for count in ("errors", "stopped")),
                ]
            )
    header = ("design", "SNR at 1e-2", "against unshaped", "slope below 1e-1", "errors", "stopped searches")
    return Table("Figure 3: codeword errors with the lattice decoder; dB, with standard errors", header, rows)


def _crossing_error(curve: Curve, snr_db: float) -> float:
    """The standard error of the interpolation between two counts."""
    a, b = curve.bracket() or curve.points
    step = b.snr_db - a.snr_db
    share = (snr_db - a.snr_db) / step
    return step * math.sqrt((1 - share) ** 2 / a.errors + share**2 / b.errors) / math.log(a.cep / b.cep)


def _constants() -> Table:
    rows = [
        [
            f"{law.rho:g}",
            *(f"{v:.4f}" for v in (law.c / 2, law.a, law.b, law.entropy, law.k, law.k / math.log(2))),
        ]
        for law in map(MaxEntropy, RHOS)
    ]
    header = ("rho", "bT", "a", "b", "h*(x), nats", "k, nats", "k, bits")
    return Table("Figures 4 and 5: the maximum-entropy law at P = 1", header, rows)


def _slopes(results: Results) -> Table:
    rows = [
        [
            f"{found.multiplexing:g}",
            f"{found.snrs_db[0]:.0f} to {found.snrs_db[-1]:.0f}" if found.snrs_db else "",
            f"{found.optimal:g}",
            *map(_fit, (*found.outage.values(), *found.measured.values())),
        ]
        for found in results.slopes
    ]
    methods = ["unshaped" if method == "none" else method.upper() for method in tradeoff.METHODS]
    header = ("r", "SNR, dB", "d*(r)", *(f"outage, rho {rho:g}" for rho in tradeoff.RHOS), *methods)
    return Table("Diversity of the Golden code: slopes and their standard errors", header, rows)


def _operations(results: Results) -> Table:
    rows = []
    for code, search, method in product(CODES, SEARCHES, ("snf", "hnf")):
        key = Key(code, CEP_QAM, method, search)
        counts = operation_counts(results.designs[key].design)
        rows.append([_name(key), *(str(counts[name]) for name in _COUNTS)])
    header = ("design", "indexing", "reduction", "decoding", "widest entry, bits")
    return Table("Smith against Hermite: integer multiplications for each layer", header, rows)


def _name(key: Key) -> str:
    return f"{CODES[key.code]} {key.qam}-QAM, {key.label}"


def _fit(fit: tuple[float, float] | None) -> str:
    return "" if fit is None else f"{round(fit[0], 2) + 0.0:.2f} +- {fit[1]:.2f}"
