"""A capture or a stimulus file, opened: its streams, and its clocks between resets."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from cubeshape.support.arrays import Array
from cubeshape.support.errors import InputError

from ..readers.detect import open_sheet
from ..readers.sheet import Row, Sheet, sheet_of
from ..readers.tokens import digit_count
from ..streams import Stream
from .blocks import UNKNOWN, Block, clocks
from .columns import Chosen, Columns, Finder
from .decoding import Decoder, Told
from .signals import Signal, is_known

# A file's radix and widths are told from at least this many beats, and this many different values.
_SURVEY_BEATS = 4096
_SURVEY_VALUES = 64


@dataclass
class Tap:
    """One stream of a capture."""

    stream: Stream
    columns: Columns
    decoder: Decoder

    def handshake(self, block: Block) -> tuple[Array, Array]:
        """tvalid and tready at each clock."""
        return _handshake(self.columns, block)

    def beats(self, block: Block) -> tuple[Array, Array]:
        """The clocks where neither tvalid nor tready is low, and their rows: UNKNOWN if either is unknown."""
        valid, ready = self.handshake(block)
        moved = np.flatnonzero((valid != 0) & (ready != 0))
        rows = self.decoder.decode(block[moved])
        rows[(valid | ready)[moved] >= UNKNOWN] = UNKNOWN
        return moved, rows


def _handshake(columns: Columns, block: Block) -> tuple[Array, Array]:
    return block.levels(columns.beside.get("tvalid")), block.levels(columns.beside.get("tready"))


class Capture:
    """The file at `path`, which is open until `stack` closes. `what` is its name in messages.

    Attributes:
        taken: The signal that is read for each port, or for each field.
    """

    def __init__(self, path: Path, what: str, chosen: Chosen, stack: ExitStack) -> None:
        self.path, self._what, self._chosen = path, what, chosen
        names = [name for value in chosen.values() for name in ([value] if isinstance(value, str) else value)]
        wanted = {
            Signal(part, ()).leaf for name in names for part in name.split(",") if part.strip("0123456789")
        }
        with self.naming():
            self.sheet = open_sheet(
                path, lambda name: is_known(name) or Signal(name, ()).leaf in wanted, stack
            )
        self.finder = Finder(self.sheet, chosen)
        self.taken: dict[str, Signal] = {}
        self._copies: list[tuple[Signal, Signal, str]] = []

    @contextmanager
    def naming(self, doing: str = "") -> Iterator[None]:
        """Puts the file's name before an error, and what we were `doing` after it."""
        try:
            yield
        except OSError as error:
            raise InputError(
                f"cannot read the {self._what} {self.path}: {error.strerror}; check the path"
            ) from None
        except InputError as error:
            placed = str(error).startswith(("line ", "row ", "time "))
            raise InputError(f"{self.path}{', ' if placed else ': '}{error}{doing}") from None

    def find(self, stream: Stream, near: Columns | None = None) -> Columns:
        """The columns of `stream`, which are read from then on. The first stream also settles the clock.

        Where several scopes have such columns, those `near` the other stream's are taken.
        """
        if not self._chosen and (words := _word_by_word(self.sheet, stream)):
            self.sheet, self.finder = words, Finder(words, {})
        columns = self.finder.stream(stream, near)
        names = stream.beat.names if len(columns.data) > 1 else [stream.port("tdata")]
        if not self.taken:
            self._find_clocking(columns)
        self.taken |= zip(names, columns.data, strict=True)
        self.taken |= {stream.port(kind): signal for kind, signal in columns.beside.items()}
        self._copies += [(copy, first, names[columns.data.index(first)]) for copy, first in columns.copies]
        return columns

    def watch_input_handshake(self, output: Columns) -> None:
        """Also read the input's tvalid and tready if they are plainly there, to see if a beat is owed."""
        with suppress(InputError):
            valid, ready = (self.finder.beside(output, f"s_axis_{k}", [k], "s") for k in ("tvalid", "tready"))
            if valid and valid.end == "s":
                self.taken["s_axis_tvalid"] = valid
                self.taken |= {"s_axis_tready": ready} if ready and ready.end == "s" else {}

    def unread(self, output: Columns) -> list[Signal]:
        """The signals that are not read. Of a whole design, only the sidebands beside the `output`."""
        read = {column for signal in self.taken.values() for column in signal.columns}
        signals = [
            s for s in self.finder.header.signals if read.isdisjoint(s.columns) and s.kind != "counter"
        ]
        if self.sheet.whole_design:
            signals = [
                s
                for s in signals
                if s.scope == output.data[0].scope and s.kind in ("tkeep", "tlast", "tuser", "other")
            ]
        return signals

    def tap(self, stream: Stream, columns: Columns, told: Told) -> Tap:
        """The reader of the `stream` that `find` found in these `columns`."""
        survey = defaultdict[int, set[str]](set)
        sidebands = [signal for port, signal in columns.beside.items() if port in stream.ports]
        beats = 0
        for block, in_reset in () if self.sheet.whole_design else self.spans():
            valid, ready = _handshake(columns, block)
            block = block[(valid == 1) & (ready == 1) & (not in_reset)]
            for signal in (*columns.data, *sidebands):
                for column in signal.columns:
                    survey[column].update(block.texts(column))
            beats += len(block)
            if beats >= _SURVEY_BEATS and sum(map(len, survey.values())) >= _SURVEY_VALUES:
                break
        return Tap(stream, columns, Decoder(self.sheet, stream, columns, survey, told))

    def spans(self) -> Iterator[tuple[Block, bool]]:
        """Every clock, in blocks that are wholly in reset (True) or wholly out of it."""
        signals = [*self.taken.values(), *(copy for copy, _, _ in self._copies)]
        columns = [column for signal in signals for column in signal.columns]
        started = False
        for block in clocks(self.sheet, columns, self.taken.get("clk")):
            if not started:
                block = block[self._first_known(block) :]
                started = len(block) > 0
            self._check_copies(block)
            reset = self._reset(block)
            for row in np.flatnonzero(reset == UNKNOWN)[:1]:
                problem = f"the reset is x or z at {block.place(block.places[row])}"
                self.sheet.findings.problems.setdefault("reset", problem)
            edges = [0, *(np.flatnonzero(np.diff(reset)) + 1), len(block)] if len(block) else []
            for start, stop in pairwise(edges):
                yield block[start:stop], bool(reset[start])

    def _find_clocking(self, columns: Columns) -> None:
        clock = self.finder.beside(columns, "clk", ["clk"], None)
        if clock:
            self.taken["clk"] = clock
        elif self.sheet.whole_design and "clk" not in self._chosen:
            raise self.finder.header.unsettled("no signal beside the data is named like a clock", "clk")
        elif self.sheet.time_steps:
            self.sheet.findings.notes["clock"] = (
                "no clock is listed, so each time in the file is taken as a clock"
            )
        port = "rst_n" if "rst_n" in self._chosen else "rst"
        if reset := self.finder.beside(columns, port, ["rst", "rst_n"], None):
            self.taken[port if port in self._chosen else str(reset.kind)] = reset

    def _reset(self, block: Block) -> Array:
        """1 in reset, whatever its polarity."""
        if "rst" in self.taken:
            return block.levels(self.taken["rst"])
        levels = block.levels(self.taken.get("rst_n"))
        return np.where(levels == UNKNOWN, UNKNOWN, 1 - levels)

    def _first_known(self, block: Block) -> int:
        """A simulation starts with x. The first clock that counts is in reset, or has a known handshake."""
        valids = [signal for port, signal in self.taken.items() if port.endswith("tvalid")]
        reset = self._reset(block)
        unknown = reset == UNKNOWN
        for valid in valids:
            unknown |= (block.levels(valid) == UNKNOWN) & (reset == 0)
        if "rst" not in self.taken and "rst_n" not in self.taken:
            # With no reset to wait for, only a row that is x throughout is sure to be from before the start.
            data = next(signal for port, signal in self.taken.items() if port != "clk")
            unknown &= np.array([not text.strip("'bxXuUzZ") for text in block.texts(data.columns[0])], bool)
        if unknown[:1].any():
            self.sheet.findings.notes["start"] = "the first clocks were skipped, as their signals are still x"
        return int(np.append(unknown, False).argmin())

    def _check_copies(self, block: Block) -> None:
        for copy, first, port in self._copies:
            for a, b in zip(copy.columns, first.columns, strict=True):
                if block.texts(a) != block.texts(b):
                    rivals = [first, *(other for other, same, _ in self._copies if same is first)]
                    cause = f"{len(rivals)} columns may be the data and they differ, which is ambiguous"
                    raise self.finder.header.unsettled(cause, port, rivals)


def _word_by_word(sheet: Sheet, stream: Stream) -> Sheet | None:
    """$readmemh allows several words on a line. They are told from fields by having a word's length."""
    beat = stream.beat
    lengths = {beat.width // 4, -(-(beat.width + sum(stream.ports.values())) // 4), beat.width // 4 + 1}
    if (
        sheet.names
        or sheet.radixes
        or sheet.count < 2
        or (beat.width == 8 and sheet.count == len(beat.names))
    ):
        return None
    if not all(digit_count(cell) in lengths for row in sheet.sample for cell in row):
        return None

    def read() -> Iterator[Row]:
        return ((place, (cell,)) for place, cells in sheet.ragged_rows() for cell in cells)

    return replace(sheet_of(read, sheet.findings), usual_radix=sheet.usual_radix, stamp=sheet.stamp)
