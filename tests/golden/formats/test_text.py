"""Every text form, through `find_matrix`."""

import io
import json
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from cubeshape.support.errors import InputError

REAL = [[1.5, -2], [3, 0.25]]
COMPLEX = [[1 + 0.5j, -0.25 - 3j], [2j, 1e-5]]
OCTAVE = "# Created by Octave 7.3.0\n# name: n\n# type: scalar\n2\n\n\n# name: G\n# type: "

FORMS = {
    "spaces": ("1.5 -2\n3 .25", REAL),
    "save -ascii": ("   1.5000000e+00  -2.0000000e+00\n   3.0000000e+00   2.5000000e-01\n", REAL),
    "a+-bi": ("1+0.5i,-0.25+-3i\n0+2i,1e-05+0i\n", COMPLEX),
    "spaced csv": ("1 + 0.5i, -0.25 - 3i\n2i, 1e-5\n", COMPLEX),
    "script": (
        "% precoder\nn = 2;\nG = [1.5, ... first\n  -2 % row one\n 3 1/4];\ngamma = 1i;\nsave g.mat G\n",
        REAL,
    ),
    "matlab signs": ("[1 -2i; 3 +4i]", [[1, -2j], [3, 4j]]),
    "units": ("[1 i; i 1]", [[1, 1j], [1j, 1]]),
    "no brackets": ("1.5 -2; 3 0.25", REAL),
    "row ends": ("1.5, -2;\n3, 0.25;\n", REAL),
    "factor before": ("G = 1/sqrt(4) * [3 -4; 6 .5];", REAL),
    "factor after": ("G = np.array([[3, -4], [6, .5]], dtype=float) / np.sqrt(4)", REAL),
    "console": (">> G\n\nG =\n\n   1.0e+03 *\n\n    0.0015   -0.0020\n    0.0030    0.00025\n\n>> ", REAL),
    "console blocks": (
        "ans =\n\n   1.0e-02 *\n\n  Columns 1 through 2\n\n   1.0000 + 2.0000i  -3.0000 - 4.0000i\n"
        "   5.0000             0 - 6.0000i\n   0.0000 + 0.0000i   7.0000 + 0.0000i\n\n  Column 3\n\n"
        "   8.0000 + 0.0000i\n  -9.0000 + 1.0000i\n   0.0000 - 2.0000i\n",
        np.array([[1 + 2j, -3 - 4j, 8], [5, -6j, -9 + 1j], [0, 7, -2j]]) / 100,
    ),
    "octave blocks": ("G =\n\n Column 1:\n\n 1.5\n 3\n\n Column 2:\n\n -2\n 0.25\n", REAL),
    "console type": ("G =\n\n  2\u00d72 single matrix\n\n 1.5 -2\n 3 0.25\n", REAL),
    "scale with a caret": ("G = 2x2\n10^2 \u00d7\n .015 -.02\n .03 .0025\n", REAL),
    "scale with an x": ("1/sqrt(4) x\n3 -4\n6 .5\n", REAL),
    "surds": ("{{(1 + Sqrt[4])/2, -2}, {1 + Sqrt[4] + 0 \\[ImaginaryI], 1/4}}", REAL),
    "numpy scalars": ("[[np.float64(1.5), np.int64(-2)], [np.complex128(3+0j), 0.25]]", REAL),
    "json with a comment": ('// precoder\n{"G": [[1.5, -2], [3, 0.25]]}', REAL),
    "julia": ("2\u00d72 Matrix{ComplexF64}:\n 1.0+0.5im  -0.25-3.0im\n 0.0+2.0im  1.0e-5+0.0im", COMPLEX),
    "mathematica": ("(* G *)\n{{1. + 0.5 I, -1/4 - 3*I},\n {2 I, 1.`*^-5}}", COMPLEX),
    "notebook": ("In[1]:= G\n\nOut[1]= {{3/Sqrt[4], -2}, {3, 0.2\\\n5}}", REAL),
    "numpy padding": ("[[ 1.  +0.5j -0.25-3.j ]\n [ 0.  +2.j   1.e-5+0.j ]]", COMPLEX),
    "eigen": ("(1,0.5) (-0.25,-3)\n(0,2) (1e-05,0)", COMPLEX),
    "json pairs": ("[[[1, 0.5], [-0.25, -3]], [[0, 2], [1e-5, 0]]]", COMPLEX),
    "json parts": ('{"real": [[1, -0.25], [0, 1e-5]], "imag": [[0.5, -3], [2, 0]]}', COMPLEX),
    "json mixed": ('{"n": 2, "G": [["1+0.5j", {"re": -0.25, "im": -3}], ["2i", 1e-5]]}', COMPLEX),
    "sheet": ("sep=;\nPrecoder, rev. 2;;\n;;\n;1,5;-2\n;;\n;3;0,25\n;;\n", REAL),
    "complex sheet": ("1+0,5i;-0,25-3i\n2i;1,00E-05\n", COMPLEX),
    "pasted sheet": ("1,5\t-2\n3\t0,25\n", REAL),
    "spaces and commas": ("1,5 -2\n3 0,25\n", REAL),
    "quoted": ('"1,5","-2"\n"3","0,25"\n', REAL),
    "fenced": ('```json\n{"G": [[1.5, -2], [3, 0.25]]}\n```\n', REAL),
    "header": ("first,second\n1.5,-2,\n3,0.25,\n", REAL),
    "pandas": (",0,1\n0,1.5,-2\n1,3,0.25\n", REAL),
    "r": ('"","V1","V2"\n"1",1.5,-2\n"2",3,0.25\n', REAL),
    "octave": (OCTAVE + "matrix\n# rows: 2\n# columns: 2\n 1.5 -2\n 3 0.25\n", REAL),
    "octave diagonal": (OCTAVE + "diagonal matrix\n# rows: 2\n# columns: 2\n2\n3\n", [[2, 0], [0, 3]]),
    "octave integers": (OCTAVE + "int32 matrix\n# ndims: 2\n 2 2\n 1\n 3\n 2\n 4\n", [[1, 2], [3, 4]]),
}

REFUSALS = [
    ("", "holds no numbers"),
    ("hello\n", "line 1: 'hello' is not a number"),
    ("1 2 3\n4 5\n6 7 8\n", "line 2: the rows are ragged"),
    ("1 2\n3 4 5\n6 7 8\n", "line 1: the rows are ragged"),
    ("[1 -2i 3\n4 5]", "line 1: the rows are ragged"),
    ("[[1, 2],\n [3]]", "line 2: the rows are ragged"),
    ("# G\n1 2 3\n4 5 6\n", "line 2: the matrix is 2x3, not square"),
    ("1 0 2 0\n3 0 4 0\n", "complex entry in one piece"),
    ("5", "1x1, which is too small"),
    (("1 " * 17 + "\n") * 17, "17x17, which is too large"),
    (("1.5 " * 300 + "\n") * 300, "300x300, which is too large"),
    ("1 " * 600_000, "too large"),
    ("1" * 500_000, "line 1: the text is too large"),
    ("[" * 500_000, "nest"),
    ("1 2\n\n3 NaN\n", "line 3: 'NaN' is not finite"),
    ("Inf 2\n3 4\n", "line 1: 'Inf' is not finite"),
    ("[[1. 2.\n  nan]\n [1 2 3]\n [4 5 6]]", "line 2: 'nan' is not finite"),
    ('{"G": [[1, 2],\n [3, Infinity]]}', "line 2: 'Infinity' is not finite"),
    ("1e300 *\n1e300 1\n1 1\n", "row 1, column 1 .* not finite"),
    ("G = 2x2\n103 \u00d7\n1 2\n3 4\n", "line 2: the factor 103 is ambiguous"),
    ("%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 1\n2 2 5\n", "line 1: Matrix Market"),
    ("1 2o\n3 4\n", "line 1: '2o' is not a number"),
    ("1;#DIV/0!\n3;4\n", "line 1: '#DIV/0!' is not a number"),
    ("1,2\n3,50%\n", "line 2: '50%' is not a number"),
    ("1,2\n3,(4.5)\n", "line 2: .* in a sheet it is negative"),
    ("1,,3\n4,5,6\n7,8,9\n", "line 1: an entry is empty"),
    ("1,5;2\n3;1.234\n", "line 1: .* ambiguous"),
    ("1,234\t2\n3\t4\n", "line 1: '1,234' is ambiguous"),
    ("[1 2; 3 4]'", "line 1: .* after the matrix"),
    ("[1 2; 3 4] * 2 + i", "is a sum"),
    ("G = [1 2; 3 4];\nG(1,1) = 5;\n", "line 2: .* never run"),
    ("G = [1 2; 3 4];\nG = G / 2;\n", "line 2: 'G' is assigned again"),
    ("G = inv([1 2; 3 4])", "line 1: 'inv\\(' is not understood"),
    ("[[1, 2],\n [3, __import__('os').getpid()]]", "line 2: .* is not a number"),
    ("[[1, 2],\n [3, 4]", "line 1: '\\[' is never closed"),
    ("Columns 1 through 2\n1 2\n3 4\nColumn 4\n5\n6\n", "line 4: column 3 should come next"),
    ("Column 1\n1\n3\nColumn 2\n5\n", "line 4: the columns are ragged"),
    ('{"G": [[1, 2],\n [3, 4]}', "line 2: this is not valid JSON"),
    ("[[1, 2], [3, null]]", "'null' is not a number"),
    (OCTAVE + "matrix\n# rows: 3\n# columns: 3\n 1 2\n 3 4\n", "line 7: 3 lines of numbers should follow"),
    (OCTAVE + "sparse matrix\n# rows: 2\n# columns: 2\n1 1 1\n2 2 1\n", "line 7: .* full"),
]


@pytest.fixture(scope="module")
def read(find):
    return lambda content, **options: find(content, **options).matrix


@pytest.mark.parametrize("form", FORMS)
def test_forms_in_every_encoding(read, form):
    text, expected = FORMS[form]
    for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"):
        for ending in ("\n", "\r\n", "\r"):
            np.testing.assert_allclose(
                read(text.replace("\n", ending).encode(encoding)), expected, rtol=1e-15
            )


@pytest.mark.parametrize(("text", "message"), REFUSALS, ids=[message for _, message in REFUSALS])
def test_refusals_name_the_file_the_line_and_the_cause(read, text, message):
    with pytest.raises(InputError, match=f"my matrix.txt.*({message})"):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "A = [1 0; 0 1];\nG = [1.5 -2; 3 0.25];\n",
        "A =\n\n 1 0\n 0 1\n\nG =\n\n 1.5 -2\n 3 0.25\n",
        '{"A": [[1, 0], [0, 1]], "G": [[1.5, -2], [3, 0.25]]}',
        FORMS["octave"][0].replace(
            "n\n# type: scalar\n2", "A\n# type: matrix\n# rows: 2\n# columns: 2\n1 0\n0 1"
        ),
    ],
)
def test_several_matrices_are_listed_and_chosen(read, text):
    with pytest.raises(InputError, match=r"several matrices; choose one with --variable NAME: A .*, G "):
        read(text)
    with pytest.raises(InputError, match="no variable 'H'"):
        read(text, variable="H")
    assert read(text, variable="G").tolist() == REAL


def test_a_scale_in_superscript_is_applied_or_refused(read):
    text = "G = 2x2\n10\u00b2 \u00d7\n .015 -.02\n .03 .0025\n"
    np.testing.assert_allclose(read(text), REAL)
    with pytest.raises(InputError, match="line 2"):
        read(text.encode("cp1252"))


def savetxt(matrix, **options):
    stream = io.StringIO()
    np.savetxt(stream, matrix, **options)
    return stream.getvalue()


def mathematica(matrix):
    rows = (
        ", ".join(f"{z.real!r} + {z.imag!r} I".replace("e", "*^") for z in row) for row in matrix.tolist()
    )
    return "{{" + "},\n {".join(rows) + "}}"


def joined(matrix, start, entries, rows, end, unit="i"):
    """The matrix between `start` and `end`, with these separators between its entries and its rows."""
    lines = (entries.join(f"{z.real:.17g}{z.imag:+.17g}{unit}" for z in row) for row in matrix.tolist())
    return start + rows.join(lines) + end


def labelled(matrix):
    header = ",".join(["antenna", *(f"s{k}" for k in range(len(matrix)))])
    rows = joined(matrix, "", ",", "\n", "").split("\n")
    return "\n".join([header, *(f"Tx{k},{row}" for k, row in enumerate(rows))])


WRITERS = [
    labelled,
    lambda matrix: joined(matrix, "s = 2^2;\nG = 1/s * [", " ", "; ...\n", "] * sqrt(16);"),
    lambda matrix: joined(matrix, "G = [", " ", "\n", "]", unit="im"),
    lambda matrix: joined(matrix, "const double complex G[][] = {{", ", ", "},\n{", "}};", unit="*I"),
    lambda matrix: joined(matrix, "\\begin{bmatrix}\n", " & ", " \\\\\n", "\n\\end{bmatrix}"),
    str,
    repr,
    savetxt,
    mathematica,
    lambda matrix: savetxt(matrix, delimiter=","),
    lambda matrix: savetxt(matrix, delimiter=";").replace(".", ","),
    lambda matrix: repr(matrix.tolist()),
    lambda matrix: json.dumps({"re": matrix.real.tolist(), "im": matrix.imag.tolist()}, indent=1),
]


@st.composite
def matrices(draw):
    n = draw(st.sampled_from([2, 3, 4, 5, 16]))
    parts = draw(arrays(float, (2, n, n), elements=st.floats(-1e6, 1e6) | st.integers(-9, 9).map(float)))
    return parts[0] + 1j * parts[1] if draw(st.booleans()) else parts[0]


@settings(max_examples=20)
@given(matrices())
def test_what_each_dialect_writes_is_read_back(read, matrix):
    with np.printoptions(precision=25, threshold=sys.maxsize):
        for write in WRITERS:
            np.testing.assert_allclose(read(write(matrix)), matrix, rtol=1e-15, atol=1e-300)


PIECES = st.sampled_from(
    [*"[]{}(),;:\"'\n\t +-*/.=#%`\\^&|eij019", "pi", ">> ", "...", "*^", "Column 2", "nan", "\0", "G ="]
)


@settings(max_examples=600)
@given(
    st.sampled_from(sorted(FORMS)),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 3), PIECES), max_size=4),
)
def test_edited_text_gives_a_matrix_or_a_message(read, form, edits):
    text = FORMS[form][0]
    for where, removed, piece in edits:
        at = int(where * len(text))
        text = text[:at] + piece + text[at + removed :]
    matrix_or_message(read, text)


@settings(max_examples=200)
@given(st.binary() | st.text() | st.lists(PIECES).map("".join))
def test_anything_gives_a_matrix_or_a_message(read, content):
    matrix_or_message(read, content)


def matrix_or_message(read, content):
    try:
        matrix = read(content)
    except InputError as error:
        assert "my matrix.txt" in str(error) and "\n" not in str(error)
    else:
        assert matrix.shape == (len(matrix), len(matrix)) and np.isfinite(matrix).all()
