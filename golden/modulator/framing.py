"""The frame: how a packet's bytes become the symbols of whole codewords, and back.

    packet | 0x01 | zeros to a 32-bit word | CRC-32 of all before | zeros to a whole codeword

All of it is then scrambled. Bytes and symbols are filled from the least significant bit up. No field
depends on a later byte, so a transmitter can start before it has seen the end of the packet.

Everything here is part of the design file's format: a change would alter what saved designs send.
"""

import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache

import numpy as np

from cubeshape.support.arrays import Array
from cubeshape.support.errors import InputError

from ..packing import Beat

WORD_BYTES = 4
END_MARK = 0x01
# The scrambler is PRBS31: bit k is bit k - 28 xor bit k - 31. The seed is its first 31 bits.
SCRAMBLER_LAGS = (28, 31)
SCRAMBLER_SEED = 0x6A09E667
_STRIDE = 2048  # bytes; the scrambler is made 31 strides at a time
_BLOCK_BYTES = SCRAMBLER_LAGS[1] * _STRIDE


def as_bytes(packet: bytes) -> memoryview:
    """A view of `packet`. Raises InputError unless it is bytes, or another buffer of single bytes."""
    with suppress(TypeError):
        view = memoryview(packet)
        if view.itemsize == view.ndim == 1:
            return view if view.contiguous else memoryview(view.tobytes())
    raise InputError(f"the packet is a {type(packet).__name__}; give bytes")


def frame_bytes(packet_bytes: int) -> int:
    """The bytes of a packet of that length, with its end mark and its CRC."""
    return (packet_bytes // WORD_BYTES + 2) * WORD_BYTES


def frame(pieces: Iterable[bytes], symbol_bits: int, symbols_together: int) -> Iterator[Array]:
    """The (codewords, symbols_together) symbols of the packet that is all `pieces`, a block at a time."""
    codeword_bits = symbol_bits * symbols_together
    # Eight codewords are whole bytes, so only the last block can end inside a byte.
    waiting, scrambler = bytearray(), _Scrambler()
    for piece in _with_trailer(pieces):
        waiting += piece
        if len(waiting) >= _BLOCK_BYTES:
            size = len(waiting) - len(waiting) % codeword_bits
            yield _symbols(scrambler.apply(waiting[:size]), symbol_bits).reshape(-1, symbols_together)
            del waiting[:size]
    if waiting:
        codewords = -(-8 * len(waiting) // codeword_bits)
        waiting += bytes(-len(waiting) % codeword_bits)
        yield _symbols(scrambler.apply(waiting), symbol_bits).reshape(-1, symbols_together)[:codewords]


def unframe(symbols: Array, symbol_bits: int) -> bytes | None:
    """The packet whose frame is exactly these (codewords, ...) symbols, or None if there is none."""
    flat = symbols.ravel()
    eights = np.pad(flat, (0, -len(flat) % 8)).reshape(-1, 8)
    data = _eight_symbols(symbol_bits).pack(eights).tobytes()
    whole_words = len(flat) * symbol_bits // (8 * WORD_BYTES)
    words = np.frombuffer(scramble(data[: whole_words * WORD_BYTES]), "<u4")
    used = len(np.trim_zeros(words, "b"))
    # The last word that is not zero is the CRC, unless the CRC itself is zero.
    for length in (used - 1, used):
        body = words[: max(length, 0)].tobytes()
        if 0 < length < len(words) and zlib.crc32(body) == words[length]:
            packet = body.rstrip(b"\0")[:-1]
            again = np.concatenate(list(frame([packet], symbol_bits, flat.size // len(symbols))))
            if np.array_equal(again.ravel(), flat):
                return packet
    return None


def scramble(data: bytes) -> bytes:
    """`data` xor the start of the scrambler's sequence. It is its own inverse."""
    return _Scrambler().apply(data).tobytes()


def _with_trailer(pieces: Iterable[bytes]) -> Iterator[bytes]:
    crc = length = 0
    for piece in pieces:
        view = as_bytes(piece)
        for start in range(0, len(view), _BLOCK_BYTES):
            yield bytes(view[start : start + _BLOCK_BYTES])
        crc, length = zlib.crc32(view, crc), length + len(view)
    mark = bytes([END_MARK]).ljust(WORD_BYTES - length % WORD_BYTES, b"\0")
    yield mark + zlib.crc32(mark, crc).to_bytes(WORD_BYTES, "little")


def _eight_symbols(symbol_bits: int) -> Beat:
    return Beat(tuple(f"symbol{k}" for k in range(8)), symbol_bits, False)


def _symbols(data: Array, symbol_bits: int) -> Array:
    return _eight_symbols(symbol_bits).unpack(data.reshape(-1, symbol_bits))


class _Scrambler:
    """The sequence from its seed on. Its recurrence also holds with both lags times any power of two."""

    def __init__(self) -> None:
        self._block = self._unused = _first_block()

    def apply(self, data: bytes | bytearray) -> Array:
        while len(self._unused) < len(data):
            self._block = _following(self._block)
            self._unused = np.concatenate([self._unused, self._block])
        sequence, self._unused = self._unused[: len(data)], self._unused[len(data) :]
        return np.asarray(np.frombuffer(data, np.uint8) ^ sequence)


def _following(block: Array) -> Array:
    """The next 31 strides of the sequence, from the last 31."""
    near, far = (lag * len(block) // SCRAMBLER_LAGS[1] for lag in SCRAMBLER_LAGS)
    first = block[far - near :] ^ block[:near]
    return np.concatenate([first, first[: far - near] ^ block[near:]])


@cache
def _first_block() -> Array:
    bits = np.array([SCRAMBLER_SEED >> k & 1 for k in range(SCRAMBLER_LAGS[1])], np.uint8)
    while len(bits) < 8 * _BLOCK_BYTES:
        bits = np.concatenate([bits, _following(bits)])
    return np.packbits(bits, bitorder="little")
