import binascii

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cubeshape.golden import InputError
from cubeshape.golden.modulator import framing
from cubeshape.golden.modulator.beats import PacketBeats, packet_beats, packets_of


def bit_by_bit(packet, symbol_bits, together):
    """The frame as the manual states it."""
    body = packet + b"\x01" + bytes(-(len(packet) + 1) % 4)
    bits = [byte >> k & 1 for byte in body + binascii.crc32(body).to_bytes(4, "little") for k in range(8)]
    bits += [0] * (-len(bits) % (symbol_bits * together))
    sequence = [0x6A09E667 >> k & 1 for k in range(31)]
    while len(sequence) < len(bits):
        sequence.append(sequence[-28] ^ sequence[-31])
    scrambled = np.array(bits) ^ sequence[: len(bits)]
    return scrambled.reshape(-1, together, symbol_bits) @ (1 << np.arange(symbol_bits))


def framed(pieces, symbol_bits=6, together=16):
    return np.concatenate(list(framing.frame(pieces, symbol_bits, together)))


@given(st.binary(max_size=80), st.sampled_from([2, 4, 6, 8, 10, 12]), st.sampled_from([2, 4, 9, 25]))
def test_a_frame_is_as_documented_and_gives_its_packet_back(packet, symbol_bits, together):
    symbols = framed([packet[:3], packet[3:]], symbol_bits, together)
    np.testing.assert_array_equal(symbols, bit_by_bit(packet, symbol_bits, together))
    assert framing.unframe(symbols, symbol_bits) == packet


def test_a_packet_of_several_blocks():
    packet = np.random.default_rng(1).bytes(140_001)
    np.testing.assert_array_equal(framed([packet], 6, 25), bit_by_bit(packet, 6, 25))


def test_any_wrong_bit_and_any_wrong_length_is_refused():
    symbols = framed([b"thirteen bytes"])
    for position, bit in np.ndindex(symbols.size, 6):
        wrong = symbols.copy()
        wrong.flat[position] ^= 1 << bit
        assert framing.unframe(wrong, 6) is None
    for other in (symbols[:0], symbols[:-1], np.concatenate([symbols, symbols[:1]])):
        assert framing.unframe(other, 6) is None


def test_a_frame_whose_crc_is_zero():
    # A message followed by this tail has the CRC 0. Look for one whose tail also reads as an end mark.
    for number in range(10_000):
        start = number.to_bytes(4, "little")
        body = start + (binascii.crc32(start) ^ 0x6DD90A9D).to_bytes(4, "little")
        if body[-1] == 1:
            break
    assert binascii.crc32(body) == 0
    assert framing.unframe(framed([body[:-1]]), 6) == body[:-1]


@pytest.mark.parametrize("packet", ["text", 5, None, np.zeros(3, int)])
def test_what_is_not_bytes_is_refused(designs, packet):
    with pytest.raises(InputError, match="give bytes"):
        designs("golden").frame(packet)


def test_packets_as_beats():
    beats = packet_beats([b"abcde", b"", b"wxyz"])
    assert (beats.keep.tolist(), beats.last.tolist()) == ([15, 1, 0, 15], [False, True, True, True])
    assert beats.data.tobytes() == b"abcde" + bytes(7) + b"wxyz"
    careless = PacketBeats(beats.data, np.array([0, 0b1101, 0, 15]), beats.last)
    assert packets_of(careless) == [b"abcde", b"", b"wxyz"]
