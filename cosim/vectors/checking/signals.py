"""What the name of a column says: which signal it is, at which end of a core, and how wide."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

_RANGE = re.compile(r"\s*[\[(](\d{1,5})(?:(?::|\.\.| downto )(\d{1,5}))?[\])]$")
# What synthesis adds to the name of a net.
_ADDED = re.compile(r"(?<=[a-z])(?:_[io]buf|_reg|_\d+)+$")
_PREFIX = r"(?:(?:sys|core|ap|i|tb|dut|(?:[ms]\d*_)?axis?)_)?"
_KINDS = {
    "field": r"(?:symbol|byte)\d+|(?:point|(?:sample\d_)?ant)\d+_[iq]",
    "tvalid": r"(?:.*_)?(?:[ms]?t?valid|vld)(?:_.*)?|.*(?<!in)valid",
    "tready": r"(?:.*_)?(?:[ms]?t?ready|rdy)(?:_.*)?",
    "tdata": r".*data(?:_(?:in|out|i|o))?|d(?:in|out)",
    "tlast": r"(?:.*_)?(?:[ms]?t?last|eop|endofpacket)\d*(?:_.*)?|.*tlast.*",
    "tuser": r"(?:.*_)?(?:[ms]?t?user|invalid)(?:_.*)?",
    "tkeep": r"(?:.*_)?[ms]?t?keep(?:_.*)?",
    "clipped": r"(?:.*_)?clip(?:ped)?(?:_.*)?",
    "underflow": r"(?:.*_)?underflow(?:_.*)?",
    "clk": _PREFIX + r"a?(?:clk|clock)(?:_(?:i|in))?",
    "rst": _PREFIX + r"[as]?(?:rst|reset)(?:_(?:i|in))?",
    "rst_n": _PREFIX + r"(?:[as]?(?:rst|reset)_?[nb]i?|n_?(?:rst|reset))(?:_(?:i|in))?",
    "other": r"(?:.*_)?(?:t?strb|tid|tdest|short_codeword)",
    "counter": r"(?:sim_?|real_?)?time(?:stamp)?(?:_.*)?|[fpnum]s|sec|delta|trigger|unnamed.*|[tnki]"
    r"|addr(?:ess)?|(?:cycle|sample|beat|slot|row|line|count|cnt|index|idx|no|num|number)s?"
    r"(?:_(?:in_\w+|no|num\w*|count))?|",
}
_KIND = re.compile("|".join(f"(?P<{kind}>{pattern})" for kind, pattern in _KINDS.items()))
_STANDARD = re.compile(r"(?:^|_)[ms]\d*_axis_t[a-z]+$")
_ENDS = (
    ("s", re.compile(r"(?:^|_)s\d*_axis(?:_|$)")),
    ("m", re.compile(r"(?:^|_)m\d*_axis(?:_|$)")),
    ("m", re.compile(r"(?:^|_)(?:m|out|output|dout|o)(?:_|$)")),
    ("s", re.compile(r"(?:^|_)(?:s|in|input|din|i)(?:_|$)")),
)
# But a golden_shaper is the shaper of the Golden code.
_REFERENCE = re.compile(
    r"(?<![a-z])(?:exp(?:ect(?:ed)?)?|ref(?:erence)?|gold(?:en)?(?!_(?:code|(?:un)?shaper|tx))|model|want(?:ed)?"
    r"|predict(?:ed)?|ideal|rom|due|scoreboard)(?:t?data|mem|rom|model)?(?![a-z])"
)


@dataclass(frozen=True)
class Signal:
    """One column, or several that hold the parts of one signal.

    Attributes:
        name: As the file spells it. A column without a name has its number, from 1.
        parts: Each column's index and, if the file states it, its width; the most significant first.
    """

    name: str
    parts: tuple[tuple[int, int | None], ...]

    @property
    def bits(self) -> int | None:
        """The width, if the file states it."""
        widths = [bits for _, bits in self.parts if bits]
        return sum(widths) if len(widths) == len(self.parts) else None

    @property
    def columns(self) -> list[int]:
        """The index of each part."""
        return [column for column, _ in self.parts]

    @cached_property
    def path(self) -> tuple[str, ...]:
        """The scopes and then the signal's own name, in lower case with underscores, without a range."""
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", "_", _RANGE.sub("", self.name)).lower()
        return tuple(re.sub(r"\W+", "_", step).strip("_") for step in re.split(r"[/.|]", spaced))

    @property
    def scope(self) -> tuple[str, ...]:
        """The path without the signal's own name."""
        return self.path[:-1]

    @cached_property
    def leaf(self) -> str:
        """The signal's own name, without what synthesis adds."""
        return _ADDED.sub("", self.path[-1])

    @cached_property
    def kind(self) -> str | None:
        """A key of `_KINDS`, or None if the name says nothing."""
        found = _KIND.fullmatch(self.leaf[-200:])
        return found.lastgroup if found else None

    @property
    def is_standard(self) -> bool:
        """Whether it is named as AXI4-Stream names a port, also as a member of an interface."""
        return bool(_STANDARD.search("_".join([*self.scope[-1:], self.leaf])))

    @cached_property
    def end(self) -> str | None:
        """The end that the name points to: "s" for a core's input, "m" for its output."""
        if self.kind == "tready" and re.fullmatch(r"[io]_t?ready|t?ready_[io]", self.leaf):
            return "m" if "i" in self.leaf else "s"  # a ready runs against its stream
        names = (self.leaf, *self.scope[-1:])
        return next((end for name in names for end, mark in _ENDS if mark.search(name)), None)

    @property
    def is_reference(self) -> bool:
        """Whether the name says that this is what a bench expects, and not what the module sent."""
        return bool(_REFERENCE.search("/".join(self.path)))


def is_known(name: str) -> bool:
    """Whether a cell with this text shows that its row is a header."""
    known = Signal(name, ()).kind in ("field", "tdata", "tvalid", "tready")
    return known and " " not in _RANGE.sub("", name)


def without_range(name: str) -> str:
    """`tdata` for `tdata[63:0]`."""
    return _RANGE.sub("", name)


def stated_bits(name: str) -> int | None:
    """64 for `tdata[63:0]`. One index may be a bit or a word of an array, so it states nothing."""
    found = _RANGE.search(name)
    return abs(int(found[1]) - int(found[2])) + 1 if found and found[2] else None


def join_parts(columns: Sequence[Signal]) -> list[Signal]:
    """The signals of a file: `tdata[63:32]` and `tdata_1[31:0]` are one, and so are the bits of a bus."""
    alike = defaultdict(list)
    for column in columns:
        alike[column.scope, column.leaf].append(column)
    return [signal for parts in alike.values() for signal in _joined(parts)]


def _joined(parts: list[Signal]) -> list[Signal]:
    ranges = [_RANGE.search(part.name) for part in parts]
    if len(parts) == 1 or not all(ranges):
        return parts
    ends = [(int(found[1]), int(found[2] or found[1])) for found in ranges if found]
    spans = sorted((min(pair), max(pair), k) for k, pair in enumerate(ends))
    low, high = spans[0][0], max(span[1] for span in spans)
    # SignalTap lists a bus and then each of its bits.
    if whole := [parts[k] for first, last, k in spans if (first, last) == (low, high)]:
        return whole
    if any(above[0] != below[1] + 1 for below, above in pairwise(spans)):
        return parts
    if not any(left < right for left, right in ends):
        spans.reverse()
    pieces = tuple((parts[k].columns[0], last - first + 1) for first, last, k in spans)
    top = parts[spans[0][2]]
    return [replace(top, name=f"{without_range(top.name)}[{high}:{low}]", parts=pieces)]
