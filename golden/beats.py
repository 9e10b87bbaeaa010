"""How layers, points and time slots are packed into `tdata`, and the model's answer to a stream."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .arrays import Array
from .errors import InputError

if TYPE_CHECKING:
    from .design import Design

ROLES = ("shaper", "unshaper", "tx")
# The one-bit output beside tdata: m_axis_tuser or m_axis_tlast.
SIDEBAND = {"shaper": None, "unshaper": "tuser", "tx": "tlast"}


@dataclass(frozen=True)
class Beat:
    """Equal fields, field 0 in the low bits, padded with zeros to whole bytes."""

    names: tuple[str, ...]
    bits: int
    signed: bool

    @property
    def size(self) -> int:
        """Bytes in tdata."""
        return -(-len(self.names) * self.bits // 8)

    @property
    def width(self) -> int:
        """Bits in tdata."""
        return 8 * self.size

    def pack(self, fields: Array) -> Array:
        """(N, ...) field values -> (N, size) bytes, least significant first."""
        fields = fields.reshape(len(fields), len(self.names))
        if self.bits in (8, 16, 32):
            return np.ascontiguousarray(fields, f"<u{self.bits // 8}").view(np.uint8)
        data = np.zeros((self.size, len(fields)), np.uint8)
        for k, column in enumerate(fields.T):
            byte, bit = divmod(k * self.bits, 8)
            value = (column.astype(np.uint32) & ((1 << self.bits) - 1)) << bit
            for j in range(-(-(bit + self.bits) // 8)):
                data[byte + j] |= (value >> 8 * j).astype(np.uint8)
        return np.ascontiguousarray(data.T)

    def unpack(self, data: Array) -> Array:
        """(N, size) bytes -> (N, fields) int64. Padding is ignored."""
        if self.bits in (8, 16, 32):
            kind = "i" if self.signed else "u"
            return np.ascontiguousarray(data).view(f"<{kind}{self.bits // 8}").astype(np.int64)
        fields = np.empty((len(self.names), len(data)), np.int64)
        for k in range(len(self.names)):
            byte, bit = divmod(k * self.bits, 8)
            value = data[:, byte].astype(np.uint32)
            for j in range(1, -(-(bit + self.bits) // 8)):
                value |= data[:, byte + j].astype(np.uint32) << 8 * j
            fields[k] = (value >> bit) & ((1 << self.bits) - 1)
        if self.signed:
            fields -= (fields >> (self.bits - 1)) << self.bits
        return fields.T

    def to_ints(self, data: Array) -> list[int]:
        """(N, size) bytes -> tdata words."""
        return [int.from_bytes(row.tobytes(), "little") for row in data]

    def from_ints(self, words: Iterable[int]) -> Array:
        """tdata words -> (N, size) bytes."""
        content = b"".join(word.to_bytes(self.size, "little") for word in words)
        return np.frombuffer(content, np.uint8).reshape(-1, self.size)


def layout(design: "Design", role: str) -> tuple[Beat, Beat]:
    """The input beat and the output beat of a module."""
    if role not in ROLES:
        raise InputError(f"unknown role {role!r}; choose one of {', '.join(ROLES)}")
    indices = range(design.n)
    layer = Beat(tuple(f"symbol{k}" for k in indices), design.symbol_bits, False)
    if role == "tx":
        return layer, Beat(tuple(f"ant{k}_{part}" for k in indices for part in "iq"), 16, True)
    points = Beat(tuple(f"point{k}_{part}" for k in indices for part in "iq"), design.point_field_bits, True)
    return (layer, points) if role == "shaper" else (points, layer)


def respond(design: "Design", role: str, fields: Array) -> tuple[Array, Array]:
    """Input fields (N, ...) -> output fields (M, fields) and the sideband bit (M,), 0 if there is none.

    M is N, except that the transmitter answers whole codewords only.
    """
    beat_in, beat_out = layout(design, role)
    fields = fields.reshape(len(fields), len(beat_in.names))
    if role == "shaper":
        out, side = design.shape(fields), np.zeros(len(fields), bool)
    elif role == "unshaper":
        out, valid = design.unshape(fields.reshape(-1, design.n, 2))
        side = ~valid
    else:
        count = len(fields) - len(fields) % design.layers
        out = design.transmit(fields[:count].reshape(-1, design.layers, design.n))
        side = np.arange(1, count + 1) % design.layers == 0
    return out.reshape(len(side), len(beat_out.names)), side
