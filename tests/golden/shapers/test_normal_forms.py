import json
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from cubeshape.golden.shapers import normal_forms as forms
from cubeshape.support.arrays import as_matrix

square = st.integers(1, 5).flatmap(
    lambda n: st.lists(st.lists(st.integers(-12, 12), min_size=n, max_size=n), min_size=n, max_size=n)
)


@pytest.fixture
def public(reference_dir):
    return json.loads((reference_dir / "normal_forms.json").read_text())


def is_unimodular_multiple(left, matrix):
    """Whether matrix = left @ V for a unimodular V."""
    adjugate, size = forms.inverse(left)
    scaled = np.array(adjugate, object) @ np.array(matrix, object)
    return not (scaled % size).any() and abs(forms.determinant(matrix)) == size


def test_the_public_hermite_forms(public):
    assert len(public["hnf"]) > 10
    for case in public["hnf"]:
        # Reversing rows and columns, or transposing, turns each convention into the paper's.
        turn = np.flip if case["convention"] == "column_upper" else np.transpose
        ours, theirs = np.array(forms.hermite(as_matrix(turn(case["A"])))), turn(case["H"])
        assert list(filter(any, ours.T.tolist())) == list(filter(any, theirs.T.tolist()))


def test_the_public_smith_forms(public):
    regular = 0
    for case in public["snf"]:
        matrix = as_matrix(case["A"])
        assert list(forms.invariant_factors(matrix)) == case["diagonal"]
        if len(matrix) == len(matrix[0]) and all(case["diagonal"]):
            regular += 1
            assert list(forms.smith(matrix)[1]) == case["diagonal"]
    assert regular


@given(square)
def test_hermite_is_lower_triangular_and_spans_the_same_lattice(rows):
    matrix = as_matrix(rows)
    assume(forms.determinant(matrix))
    triangle = forms.hermite(matrix)
    for k, row in enumerate(triangle):
        assert not any(row[k + 1 :]) and all(0 <= v < row[k] for v in row[:k])
    assert is_unimodular_multiple(triangle, matrix)


@given(square, st.sampled_from([1, 2, 6]))
def test_smith_gives_its_left_transform(rows, factor):
    matrix = as_matrix(np.array(rows) * [factor**k for k in range(len(rows))])
    assume(forms.determinant(matrix))
    left, diagonal = forms.smith(matrix)
    assert abs(forms.determinant(left)) == 1
    assert all(b % a == 0 for a, b in pairwise(diagonal))
    assert is_unimodular_multiple(as_matrix(np.array(left, object) * diagonal), matrix)
