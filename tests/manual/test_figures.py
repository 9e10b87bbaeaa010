"""The README's headline figures are those of the pages that give their method."""

import re

import pytest
from manual.pages import PAGES


def rows(name):
    """The cells of every table row of a page, without markup or units."""
    lines = PAGES[name].path.read_text(encoding="utf-8").splitlines()
    plain = [re.sub(r"`| dB|,(?= )", "", line) for line in lines if line.startswith("|")]
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in plain]


def only(name, *start):
    """The other cells of the one row of a page that starts so."""
    [row] = [row[len(start) :] for row in rows(name) if tuple(row[: len(start)]) == start]
    return row


@pytest.mark.parametrize(
    ("modulator", "method", "stages"),
    [("unshaped", "unshaped", ""), ("plus round", "plus", "0"), ("hnf 3 stages", "hnf", "3")],
)
def test_a_row_of_the_readme_agrees_with_its_sources(modulator, method, stages):
    papr, lattice, ml, luts, mhz = only("README", modulator)
    assert only("lookahead", "4x4 64", method, stages, "0.25")[0] == papr
    budget = only("budget", modulator)
    assert [budget[k].partition(" ")[0] for k in (3, 5)] == [lattice, ml]
    area = only("synthesis", modulator)
    assert (area[0], area[2]) == (luts, mhz) and len(area[3].split()) == 3


def test_the_best_of_peak_cancellation_agrees():
    savings = [
        row[k].partition(" ")[0] for row in rows("budget") if "cancellation at" in row[0] for k in (4, 6)
    ]
    best = max(float(saving.replace("\N{MINUS SIGN}", "-")) for saving in savings if saving)
    assert f"saves {best:.2f} dB at best" in PAGES["README"].path.read_text(encoding="utf-8")
