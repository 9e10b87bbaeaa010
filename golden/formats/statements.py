"""Cut a script, a console session or a sheet into statements, and work out each one's value."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from .grammar import Names, Value
from .literal import evaluate, has_brackets
from .number import CONTINUED, is_number, quoted
from .rows import STRING, LineError, Piece, split_entries
from .table import COLUMNS, SCALE, count_numbers, is_labelled_row, read_table

_MAX_STATEMENTS = 500

_PROMPT = re.compile(r"(?:K?>>>?|octave:\d+>|julia>|In ?\[\d+\]:=?|>(?= ))")
_TYPE = r"(?:static|const|constexpr|double|float|int|_?[cC]omplex|\w+_t|std::complex<\w+>)[ ]+"
_ASSIGNMENT = re.compile(
    rf"""(?: (?P<out>Out\[\d+\])(?://\w+)?[=:]
    | (?:{_TYPE})+ (?P<declared>\w+) (?:\[(?P<rows>\w*)\]\[(?P<columns>\w*)\])? [ ]*=
    | (?P<name>[A-Za-z_][\w.]* (?:\(:,[ ]?:,[ ]?\d+\)|\{{\d+\}})?) (?::[ ][\w.]+)? [ ]*:?=(?!=) )""",
    re.VERBOSE,
)
_SHOWN = re.compile(r"(?:(?:disp|print)\()?([A-Za-z_][\w.]*)\)?")
# Statements that leave every variable as it is.
_HARMLESS = re.compile(
    r"end(?:function)?|return(?: \w+)?|function [^;]*|def \w+\(\):|\"?sep=.?\"?|whos?|exit|quit"
    r"|(?:import|from \S+ import|clc|clear|close|format|(?:np\.)?save\w*|disp|f?printf?|(?:csv|dlm)write"
    r"|writematrix)\b(?:[^=]*|\([^()]*\))"
)
# Values that cannot be the generator, so they need not be worked out.
_NO_MATRIX = re.compile(
    rf"{STRING}|'(?:[^']|'')*'|\{{(?:{STRING}|[, ])*\}}|[Tt]rue|[Ff]alse|[-\d. ]+(?::[-\d. ]+)+|struct\(\)"
    r"|(?:[\w.]+\.)?(?:size|length|numel|len|det|norm|cond|rank|zeros)\([^()]*\)"
)
_OPENING = re.compile(
    r"(?![A-Za-z]+ +[A-Za-z\d]* *[\[{]).{0,200}?[\[{][\[{\s(\"'+-]*(?:[\d.]|[ijI]\b|[\w.]+\(|nan|inf)", re.S
)
# A title is skipped, so it must not be code, nor speak of a factor.
_NO_TITLE = re.compile(
    r"[\w)] *[*^@] *[-\w(]|[-+*/)\]}] *=|[\w)] *(?:[*/@(]|\+\+)$"
    r"|^(?:if|else|elseif|for \w+ *(?:=|in)|while|switch)(?![a-z])"
    r"|sqrt|[\u221a\u03c0\u00bc-\u00be]|(?<![\d/])1/\d+$|^[x\u00d7*/] *\d"
    r"|(?i:\b(?:scale[ds]?|scaling|factor|times|(?:multipl|divid|normali[sz])\w*)\b\D{0,12}\d)"
)


@dataclass
class Statement:
    """`name = ...`, or a run of lines under no name."""

    line: int
    name: str
    lines: list[Piece]
    typed: bool = False  # at a console's prompt
    printed: bool = False  # by the console, in answer
    size: tuple[str, str] = ("", "")  # as C declares it

    @property
    def titles(self) -> list[Piece]:
        """The lines before the numbers start."""
        labelled = bool(self.lines) and is_labelled_row(self.lines[-1].text)
        for k, (_, line) in enumerate(self.lines):
            text = line.strip()
            starts = _OPENING.match(text) or COLUMNS.fullmatch(text) or SCALE.fullmatch(text)
            if starts or count_numbers(text) or (labelled and is_labelled_row(text)):
                return self.lines[:k]
        return self.lines

    @property
    def is_contained(self) -> bool:
        """Whether it changes its own variable alone, even if it is not understood."""
        return bool(self.name) and (self.printed or all(count_numbers(text) for _, text in self.lines[1:]))

    def value(self, names: Names, notes: list[str]) -> Value | None:
        """A number or an array; None for text, a truth value or a range."""
        if len(self.lines) == 1 and self.name:
            if _NO_MATRIX.fullmatch((source := self.lines[0].part(0)).text):
                return None
            if not count_numbers(source.text) or (len(split_entries(source)) == 1 and ";" not in source.text):
                return evaluate(source, names)
        titles = self.titles
        if not (body := self.lines[len(titles) :]):
            line, text = titles[0].part(0) if titles else (self.line, f"{self.name} =")
            cure = "remove it, and any column of words but the first" if titles[1:] else "remove it"
            raise LineError(
                line, f"{quoted(text)} is not a number or a matrix, and text is never run; {cure}"
            )
        skip_titles(titles, notes)
        alone = is_number(body[0].text) and "\t" not in body[0].text
        if len(body) > 1 and alone and not is_number(body[1].text):
            raise LineError(
                body[0].line, "this number may be a factor or a size; end the line with * or remove it"
            )
        if not has_brackets(body[0].text) and not (len(body) > 1 and _OPENING.match(body[1].text.strip())):
            return read_table(body, titles[-1].text if titles else "", notes)
        numbered = dict(body)
        text = "\n".join(numbered.get(k, "") for k in range(body[0].line, body[-1].line + 1))
        return evaluate(Piece(body[0].line, text.rstrip("; \t")).part(0), names)


def skip_titles(titles: list[Piece], notes: list[str]) -> None:
    for line, text in (title.part(0) for title in titles):
        if CONTINUED in text:
            raise LineError(line, "the dots or backslash join this title to the next line; remove them")
        if _NO_TITLE.search(text.rstrip(',; \t"')):
            raise LineError(
                line, f"{quoted(text)} may change the matrix, and text is never run; apply it, or remove it"
            )
        notes.append(f"line {line}, {quoted(text)}, was taken as a title")


def statements(text: str) -> list[Statement]:
    found: list[Statement] = []
    in_session = is_open = False
    asked = "ans"  # the name of an answer that comes without one
    for piece, typed, answered in _pieces(text):
        if len(found) > _MAX_STATEMENTS:
            raise LineError(piece.line, f"there are over {_MAX_STATEMENTS} statements; give the matrix alone")
        source = piece.part(0)
        assignment = _ASSIGNMENT.match(source.text)
        name = assignment and (assignment["name"] or assignment["declared"])
        if typed:
            in_session, is_open = True, False
            asked = name or (shown[1] if (shown := _SHOWN.fullmatch(source.text)) else "ans")
        if _HARMLESS.fullmatch(source.text) or (answered and not re.search("[=!]", source.text)):
            continue
        printed = in_session and not typed
        if assignment:
            rest = source.part(assignment.end())
            name = name or (asked if asked != "ans" else assignment["out"])
            size = (assignment["rows"] or "", assignment["columns"] or "")
            found.append(Statement(source.line, name, [rest] if rest.text else [], typed, printed, size))
            is_open = not (
                typed or has_brackets(rest.text) or is_number(rest.text) or _NO_MATRIX.fullmatch(rest.text)
            )
        elif is_open:
            found[-1].lines.append(piece)
        else:
            found.append(Statement(source.line, asked if printed else "", [piece], typed, printed))
            is_open = not typed
    return found


def _pieces(text: str) -> Iterator[tuple[Piece, bool, bool]]:
    """Each line, or each statement on it; whether it was typed at a prompt; and whether it was answered."""
    # The dot keeps a row's leading tab, which is an empty cell.
    lines = [Piece(n, line[1:]) for n, line in Piece(1, "." + text.replace("\n", "\n.")).split("\n")]
    lines = [Piece(n, line.replace("\n.", "\n")) for n, line in lines if re.sub(r'""|[\s,;]', "", line)]
    for line, following in zip(lines, [*lines[1:], None], strict=False):
        source = line.part(0)
        prompt = _PROMPT.match(source.text)
        if not (prompt or _ASSIGNMENT.match(source.text) or _HARMLESS.match(source.text)):
            yield line, False, False
            continue
        *first, last = source.part(prompt.end() if prompt else 0).split(r";(?! *[-+.\d])|,(?= *\w[^,;]*=)")
        answered = bool(prompt and following and not _PROMPT.match(following.text.strip()))
        yield from ((piece, bool(prompt), False) for piece in first if piece.text)
        if last.text:
            yield last, bool(prompt), answered
