"""What every reader gives: a file as rows of text. The package `checking` decides what the rows mean."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from ..stamp import Stamp

# Where a row stands in its file (a line, a row number or a time), and its cells.
Row: TypeAlias = tuple[int, Sequence[str]]

_SAMPLE_ROWS = 256
_SAMPLE_CELLS = 1 << 16


@dataclass
class Findings:
    """What a reader saw beside the rows.

    A file may be read more than once, so each finding has a key, and the first under a key is kept.

    Attributes:
        notes: What the user should know.
        problems: What fails the check, such as an error in a simulator's log.
        cut_off: Where the file ends in the middle of a row, if it does.
    """

    notes: dict[str, str] = field(default_factory=dict)
    problems: dict[str, str] = field(default_factory=dict)
    cut_off: str | None = None


@dataclass(kw_only=True)
class Sheet:
    """A file's columns, and a way to read its rows.

    Attributes:
        rows: Reads the file from its start, and gives each row's cells in the columns that it is asked for.
        ragged_rows: Reads a table's whole rows without asking that they are all of one length.
        count: The number of columns; 0 if the file is empty.
        names: Each column's name, if the file has names.
        radixes: Each column's radix, if the file states any.
        usual_radix: What this kind of file implies where the digits leave the radix open.
        width: The bits of a word, where a memory file states them.
        sample: The first rows, with all their cells. A waveform has none.
        place: A row's place as text for a message.
        time_steps: Whether a row is a moment at which something changed, and not a clock or a beat.
        half_clocks: Whether a clock column, if there is one, has a low and a high row for every sample.
        whole_design: Whether the columns may be every signal of a design, and not a few that were chosen.
        stamp: The stamp of a file that `cubeshape vectors` wrote.
        findings: These are complete once the rows have been read to the end.
    """

    rows: Callable[[Sequence[int]], Iterator[Row]] = lambda wanted: iter(())
    ragged_rows: Callable[[], Iterator[Row]] = lambda: iter(())
    count: int = 0
    names: list[str] | None = None
    radixes: list[int | None] | None = None
    usual_radix: int | None = None
    width: int | None = None
    sample: list[Sequence[str]] = field(default_factory=list)
    place: Callable[[int], str] = "line {}".format
    time_steps: bool = False
    half_clocks: bool = False
    whole_design: bool = False
    stamp: Stamp | None = None
    findings: Findings = field(default_factory=Findings)


def _first_rows(rows: Iterable[Row]) -> list[Sequence[str]]:
    """The cells of as many rows as make a `Sheet.sample`."""
    sample: list[Sequence[str]] = []
    for _, cells in rows:
        sample.append(cells)
        if len(sample) >= _SAMPLE_ROWS or len(sample) * len(cells) >= _SAMPLE_CELLS:
            break
    return sample


def sheet_of(
    read: Callable[[], Iterator[Row]],
    findings: Findings,
    names: list[str] | None = None,
    ragged: Callable[[], Iterator[Row]] | None = None,
) -> Sheet:
    """The sheet whose whole rows, all of one length, each call of `read` gives from the start.

    `ragged` is its `ragged_rows`, if those can differ.
    """

    def rows(wanted: Sequence[int]) -> Iterator[Row]:
        if list(wanted) == list(range(count)):
            return read()
        return ((place, [cells[k] for k in wanted]) for place, cells in read())

    sample = _first_rows((ragged or read)())
    count = len(names or (sample[0] if sample else ()))
    sample = [cells for cells in sample if len(cells) == count]
    return Sheet(
        rows=rows, ragged_rows=ragged or read, count=count, names=names, sample=sample, findings=findings
    )
