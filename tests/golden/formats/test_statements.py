"""Scripts, console sessions and labelled sheets: every statement counts, or the file is refused."""

import numpy as np
import pytest

from cubeshape.support.errors import InputError

M = np.array([[1, 2], [3, 5]])
H = np.array([[1, 1], [1j, -1j]])
ROOT = np.sqrt(2)
EIGHTH = [[1, np.exp(1j * np.pi / 4)], [1, -1]]
OCTAVE_STRUCT = (
    "# name: cfg\n# type: scalar struct\n# ndims: 2\n 1 1\n# length: 2\n# name: n\n# type: scalar\n2\n\n"
    "# name: G\n# type: matrix\n# rows: 2\n# columns: 2\n 1 2\n 3 5\n\n# name: k\n# type: scalar\n1\n"
)

# The text, the variable's name, and its value.
READ = [
    ("W = 1/(2*sqrt(2))*[1 1; 1j -1j];", "W", H / 2 / ROOT),
    ("W = 1/sqrt(2) * ...\n  [1 1; 1j -1j];", "W", H / ROOT),
    ("W(:,:,3) = 1/2*[1 1; 1j -1j];", "W(:,:,3)", H / 2),
    ("W = [1 1; 1/sqrt(2)*1i -1];", "W", [[1, 1], [1j / ROOT, -1]]),
    ("W = [1 exp(1j*pi/4); 1 -1];", "W", EIGHTH),
    ("clear; clc\nw = exp(2i*pi/8); W = [1 w; w^0 w^4]; disp(W)\nW", "W", EIGHTH),
    ("1;\nW = zeros(2,2,4); c = {'a', 'b'};\nW(:,:,1) = [1 2; 3 5];\nn = size(W, 1);", "W(:,:,1)", M),
    ("Rate 1/2 code, 01/02/2024\n1 2\n3 5", None, M),
    ("2\u00d72 ...\n1 2\n3 5", None, M),
    ("2\u00d72 Matrix{Int64}: ...\n1 2\n3 5", None, M),
    ("G = 2x2 ...\n1 2\n3 5", "G", M),
    ("2\u00d72 ...\n[1 2; 3 5]", None, M),
    ("i = 2;\nG = [1 i; 3 5];", "G", M),
    ("G = [1 2; 3 5] + 1i*[1 0; 0 1];", "G", M + 1j * np.eye(2)),
    ("G = -[1 2; 3 5] ./ 2^2;", "G", -M / 4),
    ("name = 'a; 50%';\nsnr = 0:2:20;\nv = [1 2 3];\ncfg.G = [1 2; 3 5];\nfprintf('%d\\n', 1);", "cfg.G", M),
    ("function G = g()\n%{\nG = 0;\n%}\nG = [1, 4 - 2; 3, 5];\nend", "G", M),
    (
        '"""G."""\nimport numpy as np\nG = 2**-0.5 * \\\n  np.array([[1, 2], [3, 5]], dtype=np.int32)',
        "G",
        M / ROOT,
    ),
    ("G = np.array([\n  [1, np.e**(1j * np.pi / 4)],  # one\n  [1, -1],\n])\n", "G", EIGHTH),
    ("G = 1/Sqrt[2] {{1, Exp[I Pi/Sqrt[16]]}, {1, -1}} // MatrixForm", "G", np.divide(EIGHTH, ROOT)),
    ("G = [1 2; 3 5] / \u221a2", "G", M / ROOT),
    ("/* G */\nconst double G[2][2] = {{1, 2.0f}, // one\n {3, 5}};", "G", M),
    ("\\begin{bmatrix}\n1 & 2 \\\\\n3 & 5\n\\end{bmatrix}\n", None, M),
    (
        r"$$\mathbf{W} = \frac{1}{\sqrt{2}} \begin{pmatrix} 1 & e^{j\pi/4} \\ 1 & -1 \\ \end{pmatrix}$$",
        "W",
        np.divide(EIGHTH, ROOT),
    ),
    ("1/\u221a2 *\n1 2\n3 5", None, M / ROOT),
    ("1/sqrt(2) *\n[1 2; 3 5]", None, M / ROOT),
    ("[1, 2]\n[3, 5]", None, M),
    (">> A = randn(2);\n>> G = f(A)\nG =\n 1 2\n 3 5\n>> det(G)\nans = -1\n", "G", M),
    (">> G = [1 2; 3 4];\n>> G(2,2) = 5\nG =\n 1 2\n 3 5\n", "G", M),
    (
        ">>> G = np.array([[1, 3],\n...   [2, 5]])\n>>> G = G.T\n>>> G\narray([[1, 2],\n       [3, 5]])\n",
        "G",
        M,
    ),
    ("julia> G = [1 2; 3 5]\n2\u00d72 Matrix{Int64}:\n 1  2\n 3  5\n", "G", M),
    ("> G\n     [,1] [,2]\n[1,]    1    2\n[2,]    3    5\n", "G", M),
    ("     [,1] [,2]\n[1,]    1    2\n[2,]    3    5\n", None, M),
    ("antenna,s1,s2\nTx1,1,2\nTx2,3,5\n", None, M),
    ("antenna;s1;s2\n1;1;2\n2;3;5\n", None, M),
    ("antenna,1,2\nTx 1,1,2\nTx 2,3,5\n", None, M),
    ("\ts1\ts2\nTx 1\t1\t2\nTx 2\t3\t5\n", None, M),
    ("Tx1 1 2\nTx2 3 5\n", None, M),
    (",1,2\n1,1,2\n2,3,5\n", None, M),
    ("   0  1\n0  1  2\n1  3  5\n", None, M),
    ("| | a | b |\n|---|---|---|\n| x | 1 | 2 |\n| y | 3 | 5 |\n", None, M),
    ("0,1,2\n1,1,2\n2,3,5\n", None, [[0, 1, 2], [1, 1, 2], [2, 3, 5]]),
    ('{"cfg": {"n": 2, "G": [[1, 2], [3, 5]]}}', "cfg.G", M),
    (OCTAVE_STRUCT, "cfg.G", M),
]

REFUSED = [
    ("A = [1 2; 3 5];\nG = A';\n", "line 2: .* is a transpose.* --variable A"),
    ("Gr = [1 2; 3 5];\nG = Gr + 1i*eye(2);\n", r"line 2: 'eye\(' is not understood"),
    (">> G = [1 2; 3 5];\n>> G(2,2) = 7;\n", "line 2: .* never run"),
    (">>> G = np.array([[1, 2], [3, 5]])\n>>> G *= 2\n", "line 2: .* never run"),
    ("julia> G = [1 2; 3 5];\njulia> G[2,2] = 7\n7\n", "line 2: "),
    ("G = [1 2; 3 5]; G = G.';", "line 1: .* never run"),
    ("G = [1 2; 3 5]; disp(G), G(1) = 0;", "line 1: .* never run"),
    ("G = np.array([[1, 2], [3, 5]])\nprint(*G)\nG = G.T\n", "line 3: 'G.T' is not understood"),
    ("G = [1 2; 3 5];\nload other.mat\n", "line 2: .* never run"),
    ("G = [1 2; 3 5]\n'\n", "line 2: "),
    ("W(:,:,1) = [1 2; 3 5];\nW = 2;", "line 2: 'W' is assigned again"),
    ("G = np.diag(phases) @ \\\n    np.array([[1, 2], [3, 5]])\n", r"line 1: '@ np\.array.* never run"),
    ("G = np.array([[1, 2], [3, 5]]) % 2", "after the matrix"),
    ("G = np.array([[1, 2], [3, 5]]) // 2", "after the matrix"),
    ("G = np.array([[1, 2.5], [3, 5]], dtype=int)", "dtype would change"),
    ("{{1, 2}, {3, 5}} // Transpose", "after the matrix"),
    ("G = [[1, 3] [2, 5]]", "in Julia"),
    ("G = [[1; 3], [2; 5]]", "is not a number"),
    ("G = [1 2; 3 5] * [0 1; 1 0]", "never run"),
    ("G = 1 ./ [1 2; 3 5]", "never run"),
    ("G = [1 2; 3 5]^2", "never run"),
    ("G = exp([1 2; 3 5])", "never run"),
    ("double G[3][3] = {{1, 2}, {3, 5}};", "declared size"),
    ("s = 2;\ns *= 2;\nG = s * [1 2; 3 5];", "line 2: .* never run"),
    ("s = 2;\nload other\nG = s * [1 2; 3 5];", "line 3: .* not understood"),
    ("if 0\nG = [1 2; 3 5];\nend", "line 1: .* never run"),
    ("1/\u221a2\n1 2\n3 5\n", "line 1: this number may be a factor"),
    ("2\n[[1, 2], [3, 5]]\n", "line 1: this number may be a factor"),
    ("\u00bd\n1 2\n3 5\n", "line 1: .* may change the matrix"),
    ("Scaled by 0.5\n1 2\n3 5\n", "line 1: .* may change the matrix"),
    ("scale = 0.5\n1 2\n3 5\n", "line 1: .* may change the matrix"),
    ("G = [1 2; 3 5];\n[0 1; 1 0]", "line 2: this follows a matrix"),
    ("G = [1/2pi 2; 3 5];", "ambiguous"),
    ("Precoder ...\n7 8\n1 2\n3 5", "line 1: the dots or backslash join this title"),
    ("inv ...\n([1 2; 3 5])", "line 1: .* never run"),
    ("G = [1 2; 3 5](1)", "never run"),
    ("G = [2i^2 2; 3 5];", "ambiguous"),
    ("G = [atan(i) 2; 3 5];", "not finite"),
    ("G = [2^3^2 2; 3 5];", "ambiguous"),
    ("G = [1^1e9 2; 3 5];", "a power beyond"),
    ("G = [9^999 2; 3 5];", "not finite"),
    ("G = " + "(" * 30 + "[1 2; 3 5]" + ")" * 30, "nests too deep"),
    ("x,2,3\n4,5,6\n7,8,9\n", "line 1: 'x' is not a number"),
    ("a,b,c\n1,5,6\n2,8,9\n", "2x3, not square"),
    ("1.500;-2\n3;25.000\n", "'1.500' is ambiguous"),
    ("Tx1,n/a,2\nTx2,3,5\n", "line 1: 'n/a' is not a number"),
    ("Tx1,1,2\nTx2,3,5\nTotal,4,7\n", "3x2, not square"),
    ("NaN,1,2\nNaN,3,5\n", "not finite"),
]


@pytest.mark.parametrize(("text", "name", "expected"), READ, ids=range(len(READ)))
def test_what_is_read(find, text, name, expected):
    found = find(text)
    np.testing.assert_allclose(found.matrix, expected, rtol=0, atol=1e-15)
    assert found.variable == name


@pytest.mark.parametrize(("text", "message"), REFUSED, ids=range(len(REFUSED)))
def test_what_is_refused(find, text, message):
    with pytest.raises(InputError, match=message):
        find(text)


def test_a_chosen_variable_needs_only_its_own_statements(find):
    text = "Gr = [1 2; 3 5];\nG = 1i * Gr / 2;\nH = inv(G);\n"
    found = find(text, variable="G")
    assert np.array_equal(found.matrix, 0.5j * M)
    assert found.notes == ("not read: Gr (2x2 on line 1), H (not understood)",)
    with pytest.raises(InputError, match=r"line 3: 'inv\("):
        find(text, variable="H")


@pytest.mark.parametrize("later", ["G(1,1) = 0;", "G = G';", "H = inv(G)\nG(1,1) = 0", "x = f\nload other"])
def test_a_chosen_variable_is_refused_if_it_may_change_later(find, later):
    with pytest.raises(InputError, match="never run"):
        find(f"G = [1 2; 3 5];\n{later}", variable="G")


def test_what_was_left_out_is_noted(find):
    assert find("Precoder\n,s1,s2\na,1,2\nb,3,5\n").notes == (
        "line 1, 'Precoder', was taken as a title",
        "line 2, ',s1,s2', was taken as a title",
        "the first column was taken as row labels",
    )
