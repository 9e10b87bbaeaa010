"""Rounding, wrapping and saturation, on the public cases and on their definitions."""

import json
import math
from fractions import Fraction

import numpy as np
import pytest

from cubeshape.golden.ir.graph import Graph

# The modes that the datapaths use.
MODES = {"Trunc": Graph.floor, "NonSymPos": Graph.round}


def span(sign, whole, frac):
    return -sign * 2 ** (whole + frac), 2 ** (whole + frac) - 1


def resize(value, source, target, mode, saturate):
    g = Graph()
    x, drop = g.input("x", *span(*source)), source[2] - target[2]
    y = MODES[mode](g, x, drop, "y") if drop > 0 else x * 2**-drop
    y = g.saturate(y, *span(*target), "z")[0] if saturate else g.wrap(y, *span(*target), "z")
    raw = g.finish({"z": y}).evaluate(np.array([[round(value * 2 ** source[2])]]))
    return raw[0, 0] / 2 ** target[2]


@pytest.fixture
def public(reference_dir):
    return json.loads((reference_dir / "rounding.json").read_text())


@pytest.mark.parametrize("mode", MODES)
def test_the_public_table(public, mode):
    table = public["table"]
    results = [resize(value, (1, 2, 12), table["to_format"], mode, False) for value in table["inputs"]]
    assert results == table["expected"][mode]


def test_the_public_resizes(public):
    cases = [case for case in public["resize"] if case["round"] in MODES]
    assert len(cases) > 10
    for case in cases:
        arguments = (case[key] for key in ("value", "from_format", "to_format", "round", "saturate"))
        assert resize(*arguments) == case["expected"], case


@pytest.mark.parametrize("factor", [1, 2, 3, 8, -12])
def test_ties_go_up(factor):
    g, inputs = Graph(), np.arange(-40, 41)
    path = g.finish({"y": g.round(g.input("x", -40, 40) * factor + 1, 3, "y")})
    expected = [math.floor(Fraction(x * factor + 1, 8) + Fraction(1, 2)) for x in inputs.tolist()]
    assert path.evaluate(inputs[:, None])[:, 0].tolist() == expected


def test_what_cancels_in_the_hardware_cancels_in_the_range():
    g = Graph()
    x = g.input("x", -1000, 1000)
    lo, hi = g.range(x - g.floor(x, 3, "quotient") * 8)
    assert -1 <= lo <= 0 and 7 <= hi <= 8
