"""The transmitter's timing diagram, clock by clock: a burst in, and the same burst out with one stall."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from cubeshape.golden.roles import TRANSMITTER

from ..ports import Interface
from .manifest import Bundle

UNSPECIFIED = "?"
_Value: TypeAlias = int | str


@dataclass(frozen=True)
class Timing:
    """Each signal's value at the rising edges `clocks`: a level, a beat's label, or UNSPECIFIED.

    Clock 0 takes the first beat. Where `clocks` skips, the pattern goes on.
    """

    clocks: list[int]
    signals: dict[str, list[_Value]]


def timing(bundle: Bundle) -> Timing:
    """The diagram of the transmitter in `bundle`, with a row for each of its stream ports."""
    options, layers, latency = bundle.options, bundle.design.layers, bundle.modules["tx"].latency
    beats = layers if layers > 1 else min(3, latency)
    # By clock, the beat that is valid at the input and at the output. The stall is on the last one.
    offered = {k * options.interval: k for k in range(beats)}
    held = {latency + clock: k for clock, k in offered.items()}
    stall = max(held) if options.handshake == "axis" else None
    if stall is not None:
        held[stall + 1] = beats - 1
    clocks = _shown(offered, held, beats, options.interval)

    def row(
        valid: dict[int, int], value: Callable[[int], _Value], idle: _Value = UNSPECIFIED
    ) -> list[_Value]:
        return [value(valid[clock]) if clock in valid else idle for clock in clocks]

    def last(beat: int) -> int:
        return int((beat + 1) % layers == 0)

    signals: dict[str, list[_Value]] = {
        "s_axis_tvalid": [int(c in offered) for c in clocks],
        "s_axis_tready": [UNSPECIFIED if stall is not None and c > stall else 1 for c in clocks],
        "s_axis_tdata": row(offered, "L{}".format),
        "s_axis_tlast": row(offered, last),
        "s_axis_tuser": row(offered, "U{}".format),
        "m_axis_tvalid": [int(c in held) for c in clocks],
        "m_axis_tready": [int(c != stall) for c in clocks],
        "m_axis_tdata": row(held, "T{}".format, 0 if options.zero_idle else UNSPECIFIED),
        "m_axis_tlast": row(held, last),
        "m_axis_tuser": row(held, "U{}".format),
    }
    ports = {port.name for port in Interface(bundle.design, TRANSMITTER, options).ports()}
    return Timing(clocks, {name: values for name, values in signals.items() if name in ports})


def _shown(offered: dict[int, int], held: dict[int, int], beats: int, interval: int) -> list[int]:
    """The clocks of the first two beats and of the last, with an idle clock on each side of a burst."""
    ends = {0, 1, beats - 1} if interval > 1 else {0, 1, beats - 2, beats - 1}  # spaced beats need more room
    shown = {-1, min(held) - 1}
    for clock, beat in (*offered.items(), *held.items()):
        if beat in ends:
            shown |= {clock, clock + 1} if interval > 1 or beat == beats - 1 else {clock}
    lone = {a + 1 for a, b in itertools.pairwise(sorted(shown)) if b == a + 2}  # no shorter as a break
    return sorted(shown | lone)
