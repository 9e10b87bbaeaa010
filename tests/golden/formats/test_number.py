import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from cubeshape.golden.formats import parse_number
from cubeshape.support.errors import InputError


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("i", 1j),
        ("-1j", -1j),
        ("+I", 1j),
        ("0.5+0.866i", 0.5 + 0.866j),
        (" (1e-05+0j) ", 1e-5),
        ("1+-2i", 1 - 2j),
        ("1--2i", 1 + 2j),
        ("2i+1", 1 + 2j),
        ("0.0000 +      0i", 0),
        ("1.0-2.0im", 1 - 2j),
        ("1.5D+02", 150),
        ("1.*^-5 + 2.5`20. I", 1e-5 + 2.5j),
        ("-1/4 - I/3", -0.25 - 1j / 3),
        ("(2*I)/3", 2j / 3),
        ("(1 + I)/Sqrt[2]", (1 + 1j) / math.sqrt(2)),
        ("Complex[1, -2]", 1 - 2j),
        ("\u22120.5", -0.5),
    ],
)
def test_spellings(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize(
    "text",
    [
        "",
        "1 2",
        "1-2",
        "i+i",
        "1/2/2024",
        "2024-01-02",
        "1/3i",
        "9**9",
        "1e",
        "0x10",
        "1_0",
        "(1",
        "\u0663",
        "__import__('os')",
        "(" * 500,
        "1,5",
        "50%",
    ],
)
def test_other_text_is_refused(text):
    with pytest.raises(InputError, match="is not a number"):
        parse_number(text)


@pytest.mark.parametrize("text", ["nan", "-Inf", "1+infj", "NaN + NaNi", "1e999", "1/0", "ComplexInfinity"])
def test_non_finite_is_named(text):
    with pytest.raises(InputError, match="is not finite"):
        parse_number(text)


@given(st.complex_numbers(allow_nan=False, allow_infinity=False))
def test_python_spelling_is_read_exactly(value):
    assert parse_number(repr(value)) == value


OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}
LEAVES = {"pi": np.pi, "(2i)": 2j, "3": 3, ".25": 0.25, "sqrt(-2)": 2**0.5 * 1j, "2^-1": 0.5, "e**2": np.e**2}


def combine(operator, a, b):
    with np.errstate(all="ignore"):
        return f"({a[0]} {operator} {b[0]})", OPERATORS[operator](complex(a[1]), complex(b[1]))


def call(name, a):
    with np.errstate(all="ignore"):
        return f"{name}({a[0]})", getattr(np, name)(complex(a[1]))


EXPRESSIONS = st.recursive(
    st.sampled_from(list(LEAVES.items())),
    lambda inner: (
        st.builds(combine, st.sampled_from(list(OPERATORS)), inner, inner)
        | st.builds(call, st.sampled_from(["exp", "cos", "sin", "conj"]), inner)
    ),
    max_leaves=6,
)


@settings(max_examples=200)
@given(EXPRESSIONS)
def test_expressions_agree_with_numpy(expression):
    text, value = expression
    assume(abs(value) < 1e6)
    assert parse_number(text, {}) == pytest.approx(value, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize(
    ("text", "value"), [("-2^2", -4), ("1 + 2*3^2/6", 4), ("8/4/2", 1), ("1 - 2 - 3", -4)]
)
def test_precedence_in_a_script(text, value):
    assert parse_number(text, {}) == value
