"""Which of the designs to choose."""

import math
from collections.abc import Sequence

from cubeshape.golden.stats import WORTHWHILE_DB, decibels

from ..papr.batch import Candidate


def ranked(candidates: Sequence[Candidate]) -> list[Candidate]:
    """The `candidates` by their filtered PAPR, the lowest first. Model-only ones follow the modulators."""
    return sorted(candidates, key=lambda each: (each.design.modulator is None, _filtered_db(each)))


def recommend(candidates: Sequence[Candidate]) -> dict[str, Candidate]:
    """Choose among the `candidates` of `explore`: one for the "least_area" and one for the "lowest_peak".

    A shaped design counts only if its filtered peak is at least 0.5 dB under the unshaped code's, after
    paying for any rise in average power. If none is, both are the unshaped code. "least_area" is left out
    where there are no estimates.
    """
    unshaped = next(each for each in candidates if each.design.method == "none")
    worthwhile = [
        each
        for each in ranked(candidates)
        if (each.design.modulator is None) == (unshaped.design.modulator is None)
        and _peak_db(each) <= _peak_db(unshaped) - WORTHWHILE_DB
    ] or [unshaped]
    role = "tx" if unshaped.design.modulator is None else "modulator"
    sized = [each for each in worthwhile if role in each.sizes]
    smallest = {"least_area": min(sized, key=lambda each: each.sizes[role].luts)} if sized else {}
    return {**smallest, "lowest_peak": worthwhile[0]}


def _filtered_db(candidate: Candidate) -> float:
    filtered = candidate.measurement.filtered
    return filtered.at() if filtered else math.inf


def _peak_db(candidate: Candidate) -> float:
    """At the same lattice spacing, and so at about the same error rate."""
    return _filtered_db(candidate) + decibels(1 + candidate.measurement.power_increase)
