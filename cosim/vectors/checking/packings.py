"""The ways in which a captured word may hold a beat."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from itertools import accumulate

from cubeshape.support.errors import InputError

from ..readers.tokens import digit_count
from ..streams import Stream


@dataclass(frozen=True)
class Packing:
    """A word of `total` bits: fields that lie `pitch` apart in `data` bits, and then `ports` sidebands.

    Where the file does not state the width of its words, `ports` is the least that they hold, and the
    `spare` bits above `total` may hold the other sidebands.
    """

    pitch: int
    data: int
    ports: int
    total: int
    spare: int = 0


def packings(stream: Stream) -> Iterator[Packing]:
    """The usual ones first. A probe may leave out tdata's padding, or each field's sign extension."""
    beat = stream.beat
    above = list(accumulate(stream.ports.values(), initial=0))
    for pitch in range(beat.bits, stream.significant - 1, -1):
        data = beat.width if pitch == beat.bits else pitch * len(beat.names)
        yield from (Packing(pitch, data, k, data + bits) for k, bits in reversed(list(enumerate(above))))
    for data in range(beat.bits * len(beat.names), beat.width):
        yield Packing(beat.bits, data, 0, data)


def stated_packing(stream: Stream, bits: int) -> Packing:
    """Of words that are known to have `bits` bits."""
    found = [packing for packing in packings(stream) if packing.total == bits]
    if not found:
        raise InputError(
            f"its words have {bits} bits, where this tdata has {stream.beat.width}; check --role and the "
            "core's options, or name "
            f"every part of a split word, as in --column {stream.port('tdata')}=HIGH,LOW"
        )
    # Without sidebands if that is possible: 52 bits are rather four fields of 13 than of 12 and a tuser.
    return min(found, key=lambda packing: (packing.pitch != stream.beat.bits, packing.ports))


def shown_packing(stream: Stream, texts: Collection[str], radix: int, field_bits: int | None) -> Packing:
    """Of words whose width shows only in their digits. `field_bits` is the user's word for the pitch."""
    digit_bits = {16: 4, 2: 1}.get(radix)
    lengths = {digit_count(text) for text in texts}
    narrow = min(field_bits or stream.significant, stream.beat.bits)
    possible = [packing for packing in packings(stream) if packing.pitch in (stream.beat.bits, narrow)]
    usual = next(
        p for p in possible if not p.ports and p.pitch == (narrow if field_bits else stream.beat.bits)
    )
    if digit_bits and lengths:
        longest = [packing for packing in possible if -(-packing.total // digit_bits) == max(lengths)]
        # Words of several lengths have lost their leading zeros, so they may be wider than the longest.
        fitting = [p for p in longest if len(lengths) == 1 or p.pitch >= usual.pitch]
        usual = next((p for p in fitting if p.ports or p.pitch != usual.pitch), usual)
    return replace(usual, spare=usual.data + sum(stream.ports.values()) - usual.total)
