"""A design without a modulator: a payload as the transmitter's words at the symbol rate, and back."""

import math
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np

from cubeshape.golden import Design, InputError
from cubeshape.support.arrays import Array

from .inverse import Inverse
from .metadata import DATATYPE, channel_count
from .storage import Stored

_BLOCK = 1 << 18  # symbols


def send_words(design: Design, source: BinaryIO) -> Iterator[tuple[bytes, Array]]:
    """Each piece of the payload in `source`, with its DAC words."""
    inverse, first = Inverse(design), True
    # An empty payload still gets a codeword: SigMF's tools cannot open an empty recording.
    while (chunk := source.read(_block_bytes(design))) or first:
        symbols, first = _to_symbols(design, chunk), False
        sent = design.transmit(symbols)
        if not inverse.certain and not np.array_equal(inverse.symbols(sent), symbols):
            raise InputError(
                f"{design.dac_bits}-bit DAC words are too coarse for {design.title}: this payload could "
                "not be decoded again; make the design with more --dac-bits or a smaller --qam"
            )
        yield chunk, sent


def check_words(design: Design, stored: Stored, facts: dict[str, Any], size: int) -> int:
    """The samples in each channel of a payload of `size` bytes. Refuses a recording that cannot hold them."""
    channels, words = channel_count(design), design.layers * design.n * _codewords(design, size)
    if (facts.get("core:datatype"), facts.get("core:num_channels", 1)) != (DATATYPE, channels):
        raise InputError(
            f"{stored.meta} does not describe {channels} channel(s) of {DATATYPE}; convert it back"
        )
    if stored.size < 4 * words:
        raise InputError(
            f"{stored.data} is cut short: it has {stored.size:,} of {4 * words:,} bytes; copy it again"
        )
    return words // channels


def read_words(design: Design, stored: Stored, size: int) -> Iterator[bytes]:
    """The `size` bytes of payload that these words stand for, in pieces."""
    inverse = Inverse(design)
    for start in range(0, size, _block_bytes(design)):
        length = min(_block_bytes(design), size - start)
        content = stored.read(4 * design.layers * design.n * _codewords(design, length))
        words = np.frombuffer(content, "<i2").reshape(-1, design.layers, design.n, 2)
        yield _to_bytes(design, inverse.symbols(words))[:length]


def _block_bytes(design: Design) -> int:
    """Sixteen codewords are whole bytes, and whole pairs for block lifting."""
    symbols = 16 * design.layers * design.n
    return max(_BLOCK // symbols, 1) * symbols * design.symbol_bits // 8


def _codewords(design: Design, size: int) -> int:
    bits = design.group * design.layers * design.n * design.symbol_bits
    return design.group * max(-(-8 * size // bits), 1)


def _to_symbols(design: Design, chunk: bytes) -> Array:
    shape = (_codewords(design, len(chunk)), design.layers, design.n, design.symbol_bits)
    bits = np.unpackbits(np.frombuffer(chunk or b"\0", np.uint8), count=math.prod(shape), bitorder="little")
    return bits.reshape(shape) @ (1 << np.arange(design.symbol_bits, dtype=np.int16))


def _to_bytes(design: Design, symbols: Array) -> bytes:
    pairs = np.ascontiguousarray(symbols, "<u2").view(np.uint8).reshape(-1, 2)
    bits = np.unpackbits(pairs, axis=1, count=design.symbol_bits, bitorder="little")
    return np.packbits(bits, bitorder="little").tobytes()
