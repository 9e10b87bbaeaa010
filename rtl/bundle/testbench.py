"""The plain-Verilog testbench and its $readmemh vectors."""

import random
from collections.abc import Sequence
from typing import TypeAlias

from cubeshape.golden.roles import ROLES, role_named
from cubeshape.golden.stimulus import stimulus

from ..ports import Interface, Port
from .manifest import Bundle
from .render import render

_BEATS = 1200  # whole codewords for most sizes; the stimulus rounds it for the others
_LEAST_BEATS, _CLOCKS = 120, 12_000  # a long interval gets fewer beats, to keep the run short

# The values of a beat's ports: "tdata", "tlast" and "tuser". Those that the core lacks are ignored.
_Beat: TypeAlias = dict[str, int]


def testbench_files(bundle: Bundle) -> dict[str, str]:
    """The files of tb/ in `bundle`, by path."""
    files, vectors = {}, {}
    for role in ROLES:
        core, module = Interface(bundle.design, role_named(role), bundle.options), bundle.modules[role].name
        inputs, outputs = _beats(core)
        steady = len(inputs) // core.layers // 2 * core.layers
        if core.realigns:
            inputs[steady:] = _with_short_codewords(inputs[steady:], core.layers)
        vectors[role] = {"steady": steady}
        for end, stream, beats in (("in", "s_axis", inputs), ("out", "m_axis", outputs)):
            ports = core.payload(stream)
            words, bits = [_word(beat, ports) for beat in beats], sum(port.width for port in ports)
            names = ", ".join(port.name for port in reversed(ports))
            files[f"tb/{module}_{end}.hex"] = render(
                "vectors.hex",
                bundle,
                module=module,
                port=f"{{{names}}}" if len(ports) > 1 else names,
                bits=bits,
                words=[f"{word:0{-(-bits // 4)}x}" for word in words],
            )
            vectors[role] |= {f"{end}_beats": len(words), f"{end}_bits": bits}
            vectors[role][f"{end}_sum"] = _checksum(words, bits)
    files[f"tb/{bundle.options.name}_tb.v"] = render("tb.v", bundle, vectors=vectors)
    return files


def _beats(core: Interface) -> tuple[list[_Beat], list[_Beat]]:
    """Whole codewords of input, with random sidebands, and the output that the golden model predicts."""
    beat_in, beat_out, rng = core.beat_in, core.beat_out, random.Random(1)
    count = max(_LEAST_BEATS, min(_BEATS, _CLOCKS // core.options.interval))
    fields = stimulus(core.design, core.role.name, count, seed=1)
    predicted, flags = core.role.predict(core.design, fields)
    words_in = beat_in.to_ints(beat_in.pack(fields))
    words_out = beat_out.to_ints(beat_out.pack(predicted.astype(int) << core.zeros_below))
    inputs, outputs = [], []
    for word_in, word_out, flag in zip(words_in, words_out, map(int, flags), strict=True):
        last, user = rng.getrandbits(1), rng.getrandbits(core.options.tuser_bits)
        # Half the codewords lack their tlast, which must change nothing.
        inputs.append({"tdata": word_in, "tlast": last & flag if core.realigns else last, "tuser": user})
        outputs.append(
            {
                "tdata": word_out,
                "tlast": last if core.passes_tlast else flag,
                "tuser": user << 1 | flag if core.role.sideband == "tuser" else user,
            }
        )
    return inputs, outputs


def _with_short_codewords(inputs: list[_Beat], layers: int) -> list[_Beat]:
    """Add short codewords of every length, alone and several in a row. They give no output."""
    mixed, rng = [], random.Random(2)
    for start in range(0, len(inputs), layers):
        while layers > 1 and rng.random() < 0.3:
            length = rng.randrange(1, layers)
            mixed += [rng.choice(inputs) | {"tlast": int(k == length - 1)} for k in range(length)]
        mixed += inputs[start : start + layers]
    return mixed


def _word(beat: _Beat, ports: Sequence[Port]) -> int:
    word = 0
    for port in reversed(ports):
        word = word << port.width | beat[port.name.rpartition("_")[2]]
    return word


def _checksum(words: Sequence[int], bits: int) -> int:
    """As the testbench computes it, a byte at a time. Any change within one byte changes it."""
    total = 1
    for word in words:
        for byte in word.to_bytes(-(-bits // 8), "little"):
            total = (total * 65599 + byte) & 0xFFFFFFFF
    return total
