"""The plain-Verilog testbench and its $readmemh files."""

from collections.abc import Sequence

from ..ports import Port, interface_of
from .manifest import Bundle
from .render import render
from .vectors import Values, vectors_of


def testbench_files(bundle: Bundle) -> dict[str, str]:
    """The files of tb/ in `bundle`, by path."""
    files = {}
    vectors: dict[str, dict[str, object]] = {}
    for role, module in bundle.modules.items():
        core = interface_of(bundle.design, role, bundle.options)
        inputs, outputs, facts = vectors_of(core)
        flags = [port for port in core.ports() if port.name == "clipped"]  # it belongs to its beat
        vectors[role] = dict(facts)
        for end, beats, ports in (
            ("in", inputs, core.payload("s_axis")[::-1]),
            ("out", outputs, flags + core.payload("m_axis")[::-1]),
        ):
            words, bits = [_word(beat, ports) for beat in beats], sum(port.width for port in ports)
            names = ", ".join(port.name for port in ports)
            files[f"tb/{module.name}_{end}.hex"] = render(
                "vectors.hex",
                bundle,
                module=module.name,
                port=f"{{{names}}}" if len(ports) > 1 else names,
                bits=bits,
                words=[f"{word:0{-(-bits // 4)}x}" for word in words],
            )
            about = {"ports": ports, "beats": len(words), "bits": bits, "sum": _checksum(words, bits)}
            vectors[role] |= {f"{end}_{key}": value for key, value in about.items()}
    files[f"tb/{bundle.options.name}_tb.v"] = render("tb.v", bundle, vectors=vectors)
    return files


def _word(beat: Values, ports: Sequence[Port]) -> int:
    """The concatenation of `ports`, the first one on top."""
    word = 0
    for port in ports:
        word = word << port.width | beat[port.name.rpartition("_")[2]]
    return word


def _checksum(words: Sequence[int], bits: int) -> int:
    """As the testbench computes it, a byte at a time. Any change within one byte changes it."""
    total = 1
    for word in words:
        for byte in word.to_bytes(-(-bits // 8), "little"):
            total = (total * 65599 + byte) & 0xFFFFFFFF
    return total
