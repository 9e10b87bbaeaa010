"""Value change dumps (VCD), through pyvcd's tokenizer: a column for each signal, a row for each time step."""

import io
import re
from collections.abc import Collection, Iterator, Sequence
from typing import Any

from vcd.reader import Token, TokenKind, VarDecl, VCDParseError, tokenize

from cubeshape.golden.formats.rows import LineError
from cubeshape.support.errors import InputError

from .sheet import Findings, Row, Sheet
from .text import Text

MAX_SIGNALS = 100_000
_MAX_TOKEN = 1 << 21  # characters
_AGAIN = "write the waveform again"

# pyvcd knows the VCD of Verilog-2001. These bring SystemVerilog's and VHDL's within it.
_DECLARATIONS = (
    (re.compile(r"\$scope[ \t]+\w+[ \t]+(?=\$end\b)"), "$scope module top "),
    (re.compile(r"\$scope[ \t]+\w+[ \t]+\$"), r"$scope module \\$"),
    (re.compile(r"\$scope[ \t]+\w+"), "$scope module"),
    (re.compile(r"\$var[ \t]+(?!real|string)\w+"), "$var wire"),
    (re.compile(r"(\$var[ \t]+\w+[ \t]+\d+[ \t]+\S+[ \t]+)\$"), r"\1\\$"),
    (re.compile(r"\$(?:attrbegin|attrend|timezero)\b"), "$comment"),
)
_VHDL_VALUE = re.compile(r"^(?:[bB][01xzXZ]*[UWLHuwlh-]\S*|[UWLHuwlh-])", re.MULTILINE)
_VHDL_LEVELS = str.maketrans("UWLHuwlh-", "xx01xx01x")
_WHOLE_LINE = re.compile(r"(?:.*\$end|[01xzXZ]\S+|[bBrRsS]\S*\s+\S+)?\s*")


def read_waveform(text: Text) -> Sheet:
    """Columns are named by their path, as in `tb.dut.m_axis_tdata[63:0]`."""
    findings = Findings()
    names, codes, scopes = [], [], list[str]()
    step, unit = 1, ""
    for token in _tokens(text, findings, None):
        if token.kind is TokenKind.SCOPE:
            scopes.append(token.scope.ident)
        elif token.kind is TokenKind.UPSCOPE:
            del scopes[-1:]
        elif token.kind is TokenKind.TIMESCALE:
            step, unit = token.timescale.magnitude.value, f" {token.timescale.unit.value}"
        elif token.kind is TokenKind.VAR and token.var.type_.value == "wire":
            names.append(".".join([*scopes, _with_range(token.var)]))
            codes.append(token.var.id_code)
            if len(names) > MAX_SIGNALS:
                raise InputError(f"it has over {MAX_SIGNALS:,} signals; dump only the module's ports")
        elif token.kind is TokenKind.ENDDEFINITIONS:
            break
    else:
        raise InputError(f"this VCD ends before its $enddefinitions; {_AGAIN}")
    return Sheet(
        rows=lambda wanted: _time_steps(text, findings, [codes[k] for k in wanted]),
        count=len(names),
        names=names,
        radixes=[16] * len(names),
        place=lambda time: f"time {time * step}{unit}",
        time_steps=True,
        whole_design=True,
        findings=findings,
    )


def _with_range(var: VarDecl) -> str:
    """The name with a range that gives its width. A single index of a vector is a word of an array."""
    index = var.bit_index
    if isinstance(index, tuple) and abs(index[0] - index[1]) + 1 == var.size:
        return var.ref_str
    if var.size == 1:
        return var.ref_str if isinstance(index, int) else f"{var.reference}[0:0]"
    return f"{var.ref_str}[{var.size - 1}:0]"


def _time_steps(text: Text, findings: Findings, codes: Sequence[str]) -> Iterator[Row]:
    """The values of the signals with these `codes` at the end of each time step."""
    values, now = dict.fromkeys(codes, "x"), None
    for token in _tokens(text, findings, codes):
        kind = token.kind
        data: Any = token.data
        if kind is TokenKind.CHANGE_TIME and data != now:
            if not (now or 0) <= data < 1 << 63:
                raise LineError(token.span.start.line, f"time {data} is out of order or range; {_AGAIN}")
            if now is not None:
                yield now, [values[code] for code in codes]
            now = data
        elif kind is TokenKind.CHANGE_SCALAR and data.id_code in values:
            values[data.id_code] = data.value
        elif kind is TokenKind.CHANGE_VECTOR and data.id_code in values:
            values[data.id_code] = f"'b{data.value}" if isinstance(data.value, str) else f"{data.value:x}"
        elif kind is TokenKind.DUMPOFF:
            note = f"dumping was switched off at line {token.span.start.line}, so clocks may be missing"
            findings.notes.setdefault("dumpoff", note)
    if now is not None:
        yield now, [values[code] for code in codes]


def _tokens(text: Text, findings: Findings, codes: Collection[str] | None) -> Iterator[Token]:
    stream = _Stream(_prepared(text, findings, codes))
    try:
        for token in tokenize(stream, 1 << 16):
            stream.since_token = 0
            yield token
    except VCDParseError as error:
        cause = str(error).partition(": ")[2][:60]
        raise LineError(error.loc.line, f"this is not VCD ({cause!r}); {_AGAIN}") from None
    except InputError:
        raise
    except ValueError:  # an empty vector, or a number of thousands of digits
        raise InputError(f"this VCD has a value that is not a number; {_AGAIN}") from None


def _prepared(text: Text, findings: Findings, codes: Collection[str] | None) -> Iterator[bytes]:
    """The file as pyvcd takes it. Changes of other signals than `codes` are blanked, which is much faster."""
    kept = "|".join(map(re.escape, [*(codes or ()), "$end"]))
    other = re.compile(rf"^(?:[01xzXZ]|[bBrRsS]\S* )(?!\s*(?:{kept})\s*$)\S+$", re.MULTILINE)
    in_header = True
    for chunk in text.chunks():
        if not chunk.endswith("\n") and not _WHOLE_LINE.fullmatch(chunk):
            # A time alone changes nothing, whether or not it has all its digits.
            if not re.fullmatch(r"#\d+\s*", chunk):
                findings.cut_off = "its last line"
            return
        header = ""
        if in_header:
            header, end, chunk = chunk.partition("$enddefinitions")
            for pattern, replacement in _DECLARATIONS:
                header = pattern.sub(replacement, header)
            header, in_header = header + end, not end
        chunk = _VHDL_VALUE.sub(lambda value: value[0].translate(_VHDL_LEVELS), chunk)
        yield (header + other.sub("", chunk)).encode("ascii", "replace")
    yield b"\n"


class _Stream(io.RawIOBase):
    """Pieces of bytes as a file. It ends a token that has no end, which pyvcd would keep whole."""

    def __init__(self, pieces: Iterator[bytes]) -> None:
        self._pieces, self._piece = pieces, io.BytesIO()
        self.since_token = 0

    def readinto(self, buffer: Any) -> int:
        while not (count := self._piece.readinto(buffer)):
            if (piece := next(self._pieces, None)) is None:
                return 0
            self._piece = io.BytesIO(piece)
        self.since_token += count
        if self.since_token > _MAX_TOKEN:
            raise InputError(f"this VCD has a command without its $end; {_AGAIN}")
        return count
