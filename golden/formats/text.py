"""A matrix in text: set aside comments, prompts and titles, and find the form of what is left."""

import re

from cubeshape.support.arrays import Array
from cubeshape.support.errors import InputError

from .json_text import parse_json, read_json
from .literal import has_brackets, read_literal
from .number import NON_FINITE, is_number, plain, quoted
from .octave import is_octave_text, read_octave_text
from .rows import LineError, choose, number_at, refuse_variable
from .table import COLUMNS, SCALE, Lines, read_table

# Far beyond 16x16 entries of any precision; they bound the work of every pattern that follows.
_MAX_LINE = 1 << 15
_MAX_LINES = 10_000

# Markdown's fences, lines of // comment, and the type that NumPy prints with each scalar of a list.
_DRESSING = re.compile(r"^```\w*$|^[ \t]*//.*|\bnp\.(?:int|float|complex)\d+(?=\()", re.MULTILINE)
_BLOCK_COMMENT = re.compile(r"\(\*.*?(?:\*\)|\Z)|^%\{ *$.*?(?:^%\} *$|\Z)", re.DOTALL | re.MULTILINE)
# A spreadsheet's #DIV/0! and 50% are entries, and bad ones.
_COMMENT = re.compile(r"(?:(?<![\d.])%|#(?![A-Z/0]+[!?]|N/A|#+(?:[,;\t]|$))).*")
_PROMPT = re.compile(r"\s*(?:K?>>>?|octave:\d+>|julia>|In ?\[\d+\]:=?)")
_NAME = re.compile(r"\s*(?:Out\[\d+\](?://\w+)?[=:]|([A-Za-z_][\w.]*) *=)")
# Lines of a script or a sheet that leave the matrix as it is.
_HARMLESS = re.compile(r"end(?:function)?;?|(?:function|save|disp|print)\b[^;]*;?|\"?sep=.\"?")
_VOCABULARY = re.compile(rf"{NON_FINITE}|sqrt|complex|im|[-+*/^`.,;()\"'\s\dedij]", re.IGNORECASE)
_OPENING = re.compile(
    r"[\[{](?:[\[{\s]*$|[\[{\s]*[-+(\"']*(?:[\d.]|[ijI]\b|[Ss]qrt|Complex\[|[Nn]a[Nn]|[Ii]nf))"
)


def read_text(text: str, variable: str | None) -> Array:
    if text.startswith("%%MatrixMarket"):  # its indices would pass for entries
        raise LineError(1, "Matrix Market lists entries, not rows; save the full matrix as .mat, .npy or CSV")
    text = _DRESSING.sub("", plain(text)).replace("\\[ImaginaryI]", "I")
    if is_octave_text(text):
        return read_octave_text(text, variable)
    if (document := parse_json(text)) is not None:
        return read_json(document, variable)
    sections = _sections(text)
    if list(sections) == [""]:
        refuse_variable(variable)
        return _read_section(sections[""])
    matrices = {name: f"line {lines[0][0]}" for name, lines in sections.items() if _is_matrix(lines)}
    if len(sections) == 1 and variable is None:
        return _read_section(*sections.values())
    if "" in matrices:
        line = list(sections.values())[1][0][0]
        raise LineError(line, "an assignment follows a matrix without a name; keep only the matrix")
    return _read_section(sections[choose(matrices, variable)])


def _sections(text: str) -> dict[str, Lines]:
    """The lines that have content, under the name that they are assigned to; "" before any."""
    text = _BLOCK_COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text)
    sections: dict[str, Lines] = {}
    name = ""
    for number, line in enumerate(text.split("\n"), 1):
        line = _COMMENT.sub("", line)
        if len(line) > _MAX_LINE or (number > _MAX_LINES and line):
            raise LineError(number, "the text is too large for a matrix of at most 16x16; check the file")
        if not line:
            continue
        if prompt := _PROMPT.match(line):
            # What was typed is no part of the answer, unless nothing answers it.
            line = line[prompt.end() :] if re.search(r"= *\[.*\];\s*$", line) else ""
        match = _NAME.match(line)
        scalar = match and match[1] not in sections and is_number(line[match.end() :].rstrip("; "))
        if scalar or _HARMLESS.fullmatch(line.strip()):
            continue
        if match:
            name, line = match[1] or "Out", line[match.end() :]
            if name in sections:
                raise LineError(
                    number, f"{quoted(name)} is assigned again, and text is never run; keep one value"
                )
        if line.strip(" \t,;\"'"):
            sections.setdefault(name, []).append((number, line))
    if len(sections) > 1 and "" in sections and not any(_is_data(line) for _, line in sections[""]):
        del sections[""]
    return sections or {"": []}


def _is_data(line: str) -> bool:
    """Whether a matrix can start here: a title has words."""
    text = line.strip()
    if _OPENING.search(text[:200]) or COLUMNS.fullmatch(text) or SCALE.fullmatch(text):
        return not re.match(r"[A-Za-z]+ +[A-Za-z\d]* *[\[{]", text) and text.strip("* ") != ""
    return not _VOCABULARY.sub("", text) and any(map(is_number, re.split(r"[\s,;\"'()]+", text[:200])))


def _is_matrix(lines: Lines) -> bool:
    return any(_is_data(line) for _, line in lines) and (len(lines) > 1 or has_brackets(lines[0][1]))


def _read_section(lines: Lines) -> Array:
    start = next((k for k, (_, line) in enumerate(lines) if _is_data(line)), len(lines))
    titles, body = lines[:start], lines[start:]
    if body and has_brackets(body[0][1]):
        if titles and titles[-1][1].rstrip().endswith(("(", "...")):
            body.insert(0, titles[-1])
        numbered = dict(body)
        text = "\n".join(numbered.get(k, "") for k in range(body[0][0], body[-1][0] + 1))
        return read_literal(text, body[0][0])
    if not titles:
        return read_table(body)
    try:
        return read_table(body, titles[-1][1])
    except InputError as error:
        # A first row with a slip in it passes for a title; so do the row labels of a sheet.
        for number, title in titles[-1:] if body else titles[:1]:
            cells = [cell for cell in re.split(r"[\s,;\"]+", title[:1000]) if cell]
            if not body or ("not square" in str(error) and any(map(is_number, cells))):
                for cell in cells:
                    number_at(number, cell)
        raise
