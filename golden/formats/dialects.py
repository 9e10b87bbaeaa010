"""Rewrite each language's own notation in the common one, and drop comments. Every line keeps its number."""

import re
import unicodedata
from collections.abc import Callable

from .grammar import FUNCTIONS, MAX_DEPTH
from .number import CONTINUED, plain
from .rows import STRING

_REAL = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+|inf|nan|na)(?:e[-+]?\d+)?"
_PAIR = re.compile(rf"(?<!\w)\( *({_REAL}) *, *({_REAL}) *\)", re.IGNORECASE)
_CALL = re.compile(rf"\b({'|'.join(name.title() for name in FUNCTIONS)})\[([^][]*)\]")
_C_ARRAY = re.compile(r"\]\s*=\s*\{")
_COMMENT = re.compile(
    rf"""(?P<string>(?!\"\"\"|"\#)(?:{STRING}))
    | (?s: (?<!\w)\(\*.*?(?:\*\)|\Z) | (?<![\w.])/\*.*?(?:\*/|\Z)
         | (?<![^\s=(])\"\"\".*?(?:\"\"\"|\Z)
         | ^[ \t]*[%#]\{{[ ]*$.*?(?:^[ \t]*[%#]\}}[ ]*$|\Z) | ^\#=\s.*?(?:=\#|\Z) )
    | ^[ \t]*//.* | //[ ]?MatrixForm | ^```\w*$
    | (?P<modulo>\)[ ]*%[ ]*\d+[ ]*$)
    | (?<![\d.])%.*                                     # a sheet's 50% is an entry, and a bad one
    | "?\#(?![A-Z/0]+[!?]|N/A|\#+(?:[,;\t]|$)).*        # and so is its #DIV/0!
    """,
    re.VERBOSE | re.MULTILINE,
)
_LATEX = re.compile(
    r"(?:\\left[\[(]\s*)?\\begin\{(?:[pbB]?matrix\}|array\}\{[lcr]*\})((?:(?!\\begin).)*?)"
    r"\\end\{\w+\}(?:\s*\\right[\])])?",
    re.S,
)

# Each pattern, and what stands for it.
_REWRITES: list[tuple[str, str | Callable[[re.Match[str]], str]]] = [
    (r"\\\[ImaginaryI\]", "I"),
    (r"\bnp\.int\d+(?=\(-?\d+\))", ""),  # NumPy prints the type of each scalar in a list
    (r"\A(\s*)1; *$", r"\1"),  # marks an Octave file as a script
    (r"^((?:[\w.]+ *=)? *\d+ ?[x\u00d7] ?\d+[\w {}:,()]*)\.\.\.", r"\1"),  # a size is a title, and ends here
    (r"\.\.\..*\n?", CONTINUED),
    (r"\\\n([^\s,}]*)(?=.*[,}])", rf"\1{CONTINUED}"),  # Mathematica breaks lines even inside a number
    (r"\\\n", CONTINUED),
    (r"(?<!\S)\[(?:(\d+),|,(\d+))\](?!\S)", r"R\1\2"),  # the labels that R prints
    (r"^\|[-:| ]+\| *$", ""),  # a Markdown table's rule, then its rows
    (r"^\|.*\| *$", lambda row: row[0].replace("|", ";")),
    (
        r"[\u207a\u207b]?[\u2070\u00b9\u00b2\u00b3\u2074-\u2079]+",
        lambda power: "^" + plain(unicodedata.normalize("NFKC", power[0])),
    ),
]


def join_pairs(text: str) -> str:
    """`(re,im)`, as Octave and C++ write a complex number, with its comma out of the way."""
    return _PAIR.sub(r"(\1+\2i)", text)


def common_notation(text: str) -> str:
    if _C_ARRAY.search(text):  # elsewhere, // divides or applies a function
        text = re.sub(r"//.*", "", text)
    if ">>> " in text or "In [" in text:
        text = re.sub(r"(?m)^ *\.\.\.:? ", "", text)  # Python's prompt for a further line
    text = _COMMENT.sub(lambda found: found["string"] or found["modulo"] or _breaks(found[0]), text)
    if "\\begin{" in text:
        text = _from_latex(text)
    for pattern, replacement in _REWRITES:
        text = re.sub(pattern, replacement, text, flags=re.MULTILINE)
    for _ in range(MAX_DEPTH):  # Sqrt[2] becomes Sqrt(2), from the inside out
        text = _CALL.sub(r"\1(\2)", text)
    return join_pairs(text)


def _breaks(text: str) -> str:
    return "\n" * text.count("\n")


def _from_latex(text: str) -> str:
    def brackets(matrix: re.Match[str]) -> str:
        rows = (",".join(f"({entry})" for entry in row.split("&")) for row in matrix[1].split("\\\\"))
        return "[" + re.sub(r";\((\s*)\)$", r"\1", ";".join(rows)) + "]"

    text = re.sub(r"\$|(?<!\\)\\[][,;!]|\\(?:begin|end)\{(?:equation|align)\*?\}", " ", text)
    text = re.sub(r"\\(?:math(?:bf|rm|it)|boldsymbol)\{(\w+)\}", r"\1", text)
    text = _LATEX.sub(brackets, text, count=MAX_DEPTH)
    text = re.sub(r"\\(?:cdot|times)", "*", text).replace("\\pi", "\u03c0")
    text = re.sub(r"\\([ij])math", r"\1", text)
    for _ in range(MAX_DEPTH):  # \frac{a}{b} becomes ((a)/(b)), from the inside out
        text = re.sub(r"\\[dt]?frac\{([^{}]*)\}\{([^{}]*)\}", r"((\1)/(\2))", text)
        text = re.sub(r"(?:\\(sqrt)|(\^))\{([^{}]*)\}", lambda m: f"{m[2] or ' sqrt'}({m[3]})", text)
    return re.sub(r"\\(?:left|right)|\\(?=exp|cos|sin)", " ", text).replace("\n", CONTINUED)
