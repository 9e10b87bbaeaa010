"""What the C model's templates need to know of a design's look-ahead."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from cubeshape.golden import Design
from cubeshape.golden.ir.datapath import Datapath
from cubeshape.golden.lookahead.stages import FIRST_SIGNALS
from cubeshape.golden.slots import burst_sources


@dataclass(frozen=True)
class _Line:
    """A signal's delay line, within one array for all of an antenna's. `input` is its place in its source."""

    signal: str
    start: int
    length: int
    input: int


def lookahead_datapaths(design: Design) -> dict[str, Datapath]:
    """The datapaths that look-ahead adds, by the names of their C functions."""
    if design.lookahead is None:
        return {}
    stages = {window.name: window.path for window in design.chain.windows}
    return {"members": design.chain.members, **stages, "moved": design.burst_encoder}


def lookahead_values(design: Design) -> dict[str, Any]:
    """The values of modulator_lookahead.c, and of the state that the header declares."""
    if design.lookahead is None:
        return {}
    windows, used, source, signals = [], 0, "first", list(FIRST_SIGNALS)
    for window in design.chain.windows:
        lines = {}
        for signal, oldest in window.oldest.items():
            lines[signal] = _Line(signal, used, oldest + 1, signals.index(signal))
            used += oldest + 1
        taps = [f"lines[{lines[signal].start + window.ahead - later}]" for signal, later in window.reads]
        signals = list(window.path.outputs)
        windows.append(
            {
                "name": window.name,
                "source": source,
                "lines": lines.values(),
                "taps": taps,
                "outputs": len(signals),
            }
        )
        source = window.name
    layer_at, word_at, wrapped = burst_sources(design.lattice)
    return {
        "windows": windows,
        "line_words": used,
        "ring": design.chain.delay // design.slots + 2,
        "sent_in": np.stack([layer_at, word_at, word_at + (design.n - 1) * wrapped], axis=-1).tolist(),
    }
