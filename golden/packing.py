"""How the fields of one beat are packed into `tdata`."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from cubeshape.support.arrays import Array


@dataclass(frozen=True)
class Beat:
    """Equal fields, field 0 in the low bits, padded with zeros to whole bytes.

    Args:
        names: The fields, from the low bits up.
        bits: The width of each field.
        signed: Whether the fields are in two's complement.
    """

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
        """The (N, size) bytes of (N, ...) `fields`, the least significant first."""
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
        """The (N, fields) values, as int64, in (N, size) bytes of `data`. Padding is ignored."""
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
        """The tdata words of (N, size) bytes of `data`."""
        return [int.from_bytes(row.tobytes(), "little") for row in data]

    def from_ints(self, words: Iterable[int]) -> Array:
        """The (N, size) bytes of tdata `words`."""
        content = b"".join(word.to_bytes(self.size, "little") for word in words)
        return np.frombuffer(content, np.uint8).reshape(-1, self.size)
