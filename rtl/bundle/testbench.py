"""The plain-Verilog testbench and its $readmemh vectors."""

from collections.abc import Sequence

from cubeshape.golden.roles import ROLES, SIDEBAND, layout, respond
from cubeshape.golden.stimulus import stimulus

from .manifest import Bundle
from .render import render

_BEATS = 1200  # whole codewords for most sizes; the stimulus rounds it for the others


def testbench_files(bundle: Bundle) -> dict[str, str]:
    design = bundle.design
    files, vectors = {}, {}
    for role in ROLES:
        beat_in, beat_out = layout(design, role)
        fields = stimulus(design, role, _BEATS, seed=1)
        answers, side = respond(design, role, fields)
        inputs = beat_in.to_ints(beat_in.pack(fields))
        outputs = beat_out.to_ints(beat_out.pack(answers))
        outputs = [word | int(bit) << beat_out.width for word, bit in zip(outputs, side, strict=True)]
        ports = f"{{m_axis_{SIDEBAND[role]}, m_axis_tdata}}" if SIDEBAND[role] else "m_axis_tdata"
        vectors[role] = {"beats": len(inputs)}
        for end, port, words, bits in (
            ("in", "s_axis_tdata", inputs, beat_in.width),
            ("out", ports, outputs, beat_out.width + bool(SIDEBAND[role])),
        ):
            module = bundle.modules[role].name
            digits = [f"{word:0{-(-bits // 4)}x}" for word in words]
            files[f"tb/{module}_{end}.hex"] = render(
                "vectors.hex", bundle, module=module, port=port, bits=bits, words=digits
            )
            vectors[role][f"{end}put_sum"] = _checksum(words, bits)
    files[f"tb/{bundle.options.name}_tb.v"] = render("tb.v", bundle, vectors=vectors)
    return files


def _checksum(words: Sequence[int], bits: int) -> int:
    """As the testbench computes it, a byte at a time. Any change within one byte changes it."""
    total = 1
    for word in words:
        for byte in word.to_bytes(-(-bits // 8), "little"):
            total = (total * 65599 + byte) & 0xFFFFFFFF
    return total
