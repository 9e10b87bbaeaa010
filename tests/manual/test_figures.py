"""The README's headline figures are those of the pages that give their method."""

import re

import pytest
from manual.pages import PAGES


def rows(name):
    """The cells of every table row of a page, without markup or units."""
    lines = PAGES[name].path.read_text(encoding="utf-8").splitlines()
    plain = [re.sub(r"`| dB|,(?= )", "", line) for line in lines if line.startswith("|")]
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in plain]


def first(name, *labels):
    """The figures in a page's first row with one of these labels. Its tables begin with 4x4 at 64-QAM."""
    return next(row[2:] for row in rows(name) if len(row) > 2 and row[1] in labels)


@pytest.mark.parametrize("shaper", ["unshaped", "plus square", "hnf square", "plus round", "hnf round"])
def test_a_row_of_the_readme_agrees_with_its_sources(shaper):
    [(papr, peak, filtered, power, penalty, luts, mhz)] = [r[1:] for r in rows("README") if r[0] == shaper]
    assert first("papr", shaper) == [papr, power, peak, filtered]
    if shaper != "unshaped":
        assert first("error-rates", shaper)[0] == penalty
        figures = first("synthesis", shaper, shaper.replace("hnf", "hnf or snf"))[0].split(" / ")
        assert (figures[0], figures[2]) == (luts, mhz)


def test_the_penalty_with_ml_on_both_sides_agrees():
    [figure] = re.findall(r"\*\*(\S+ dB)\*\*", PAGES["error-rates"].path.read_text(encoding="utf-8"))
    assert f"`plus` round costs {figure}" in PAGES["README"].path.read_text(encoding="utf-8")


def test_the_modulators_figures_agree():
    readme = PAGES["README"].path.read_text(encoding="utf-8")
    [(luts, _, mhz, _)] = [row[1:] for row in rows("synthesis") if row[0] == "ours"]
    [papr] = [row[4] for row in rows("lookahead") if row[:4] == ["4x4 64", "hnf", "3", "0.25"]]
    assert f"takes {luts} LUTs and runs at {mhz} MHz" in readme and f"down to {papr} dB" in readme
