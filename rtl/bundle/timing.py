"""The transmitter's timing diagram, clock by clock: a burst in, and the same burst out with one stall."""

import itertools
from dataclasses import dataclass

from .manifest import Bundle

_SHOWN = 2  # beats at each end of a long burst
UNSPECIFIED = "?"


@dataclass(frozen=True)
class Timing:
    """Each signal's value at the rising edges `clocks`: a level, a beat's label, or UNSPECIFIED.

    Clock 0 takes the first beat. Where `clocks` skips, nothing of interest happens.
    """

    clocks: list[int]
    signals: dict[str, list[int | str]]


def timing(bundle: Bundle) -> Timing:
    layers, latency = bundle.design.layers, bundle.modules["tx"].latency
    ready = bundle.options.handshake == "axis"
    beats = layers if layers > 1 else min(3, latency)
    # The clocks at which the output is valid, and the beat that it holds. The stall is on the last one.
    held = {latency + k: k for k in range(beats)}
    stall = latency + beats - 1 if ready else None
    if stall is not None:
        held[stall + 1] = beats - 1
    end = max(held)
    stretches = [(-1, _SHOWN), (beats - _SHOWN, beats + 1), (latency - 1, latency + _SHOWN)]
    stretches.append((latency + beats - _SHOWN, end + 2))
    shown = {clock for start, stop in stretches for clock in range(max(start, -1), stop)}
    lone = {a + 1 for a, b in itertools.pairwise(sorted(shown)) if b == a + 2}  # no shorter as a break
    clocks = sorted(shown | lone)

    signals: dict[str, list[int | str]] = {
        "s_axis_tvalid": [int(0 <= c < beats) for c in clocks],
        "s_axis_tready": [UNSPECIFIED if stall is not None and c > stall else 1 for c in clocks],
        "s_axis_tdata": [f"L{c}" if 0 <= c < beats else UNSPECIFIED for c in clocks],
        "m_axis_tvalid": [int(c in held) for c in clocks],
        "m_axis_tready": [int(c != stall) for c in clocks],
        "m_axis_tdata": [f"T{held[c]}" if c in held else UNSPECIFIED for c in clocks],
        "m_axis_tlast": [int((held[c] + 1) % layers == 0) if c in held else UNSPECIFIED for c in clocks],
    }
    return Timing(clocks, {name: row for name, row in signals.items() if ready or "ready" not in name})
