"""The compiled loop's data: for each port, a row of bytes for each beat."""

from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from cubeshape.support.arrays import Array

from ..bench.sidebands import byte_enables
from ..simulators.sources import Port

Columns: TypeAlias = dict[str, Array]
# A modulator's extra column: bit 0 says that the row has an input beat, and bit 1 that it ends a burst.
PLACE = "place"


class OutputBeat(NamedTuple):
    """What each port must show in one beat, the input fields that decide it, and where it is, in words."""

    values: dict[str, int]
    inputs: tuple[tuple[int, ...], ...]
    place: str = ""


def row_of(columns: Columns, row: int) -> dict[str, int]:
    """Each port's value in one beat."""
    return {name: int.from_bytes(rows[row].tobytes(), "little") for name, rows in columns.items()}


def byte_enable_columns(ports: Mapping[str, Port], beats: int) -> Columns:
    """All ones, for each tkeep and tstrb output among the `ports`."""
    return {
        name: np.tile(np.packbits(np.ones(ports[name].width, bool), bitorder="little"), (beats, 1))
        for name in byte_enables(ports)
    }
