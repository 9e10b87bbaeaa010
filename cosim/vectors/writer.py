"""Stimulus and expected output as $readmemh hex, CSV, .npy, Xilinx .coe and Intel .mif."""

import io
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from cubeshape.golden import Design
from cubeshape.golden.roles import ROLES
from cubeshape.golden.stimulus import stimulus
from cubeshape.support.arguments import as_path, choices, whole
from cubeshape.support.arrays import Array
from cubeshape.support.errors import require
from cubeshape.support.files import MARK, PathLike, check_replaceable, is_marked, replacing

from .stamp import Stamp
from .streams import Predictor, Stream, interface_of, streams_of, unbundle

if TYPE_CHECKING:
    from cubeshape.rtl.bundle import Bundle
    from cubeshape.rtl.interface import Interface

# Fields in one file, which is made in memory: 2**20 beats of the 4x4 transmitter.
MAX_FIELDS = 1 << 23
_TRAILER = 1024


@dataclass(frozen=True)
class _Vectors:
    """The `rows` of one end of a core."""

    stream: Stream
    rows: Array
    comments: tuple[str, ...]

    @property
    def width(self) -> int:
        return self.stream.beat.width + sum(self.stream.ports.values())

    def head(self, leader: str, *, words: bool = True) -> str:
        beat, ports = self.stream.beat, self.stream.ports
        content = f"{{{', '.join(reversed(ports))}, tdata}}" if ports else "tdata"
        packing = (
            f"{content}, {self.width} bits; {'signed' if beat.signed else 'unsigned'} {beat.bits}-bit "
            f"fields, {beat.names[0]} in the low bits, up to {beat.names[-1]}"
        )
        return "".join(f"{leader} {line}\n" for line in (*self.comments, *[packing] * words))

    def words(self) -> Iterator[str]:
        beat = self.stream.beat
        bits = [
            (column >> bit & 1).astype(np.uint8)
            for column, sideband in zip(self.rows.T[len(beat.names) :], self.stream.sidebands, strict=True)
            for bit in range(sideband.bits)
        ]
        above = [np.packbits(np.column_stack(bits), axis=1, bitorder="little")] if bits else []
        data = np.hstack([beat.pack(self.rows[:, : len(beat.names)]), *above])
        digits = -(-self.width // 4)
        return (word[-digits:] for word in data[:, ::-1].tobytes().hex(" ", data.shape[1]).split())


def _hex(vectors: _Vectors) -> bytes:
    return (vectors.head("//") + "".join(f"{word}\n" for word in vectors.words())).encode()


def _coe(vectors: _Vectors) -> bytes:
    body = ",\n".join(vectors.words())
    head = "memory_initialization_radix=16;\nmemory_initialization_vector=\n"
    return f"{vectors.head(';')}{head}{body};\n".encode()


def _mif(vectors: _Vectors) -> bytes:
    head = f"WIDTH={vectors.width};\nDEPTH={len(vectors.rows)};\nADDRESS_RADIX=UNS;\nDATA_RADIX=HEX;\n"
    body = "".join(f"{address} : {word};\n" for address, word in enumerate(vectors.words()))
    return f"{vectors.head('--')}{head}CONTENT BEGIN\n{body}END;\n".encode()


def _csv(vectors: _Vectors) -> bytes:
    file, stream = io.BytesIO(), vectors.stream
    names = ",".join([*stream.beat.names, *(sideband.name for sideband in stream.sidebands)])
    np.savetxt(file, vectors.rows, "%d", ",", header=vectors.head("#", words=False) + names, comments="")
    return file.getvalue()


def _npy(vectors: _Vectors) -> bytes:
    """The format has no comments, so they follow as a second array, which `numpy.load` does not reach."""
    file = io.BytesIO()
    np.save(file, np.ascontiguousarray(vectors.rows, "<i8"))
    np.save(file, np.array(vectors.head("#", words=False).encode()))
    return file.getvalue()


_WRITERS: dict[str, Callable[[_Vectors], bytes]] = {
    "hex": _hex,
    "csv": _csv,
    "npy": _npy,
    "coe": _coe,
    "mif": _mif,
}
FORMATS = tuple(_WRITERS)


def write_vectors(
    design: "Design | Bundle",
    folder: PathLike,
    *,
    roles: Sequence[str] = ROLES,
    formats: Sequence[str] = ("hex",),
    count: int = 1000,
    seed: int = 1,
    force: bool = False,
) -> dict[Path, int]:
    """Write stimulus as <role>_in.<format>, and the expected output as <role>_out.<format>.

    Args:
        design: A design, or a bundle, whose options for MSB alignment, tlast and tuser are then followed.
        folder: Where the files go. It is made if it is missing.
        roles: Any of "shaper", "unshaper" and "tx".
        formats: Any of `FORMATS`.
        count: The beats in a file: corner cases first, then random ones. For the transmitter it is rounded
            up to whole codewords.
        seed: Of the random beats.
        force: Replace files that cubeshape did not write.

    Returns:
        The number of beats in each file.
    """
    design, bundle = unbundle(design)
    folder, seed = as_path(folder, "folder"), whole(seed, "seed", 0)
    roles, formats = choices(roles, "role", ROLES), choices(formats, "format", FORMATS)
    count, most = whole(count, "count"), MAX_FIELDS // (2 * design.n)
    require(
        1 <= count <= most,
        f"a file of this design holds 1 to {most:,} beats; ask for fewer, with several seeds",
    )
    paths = {
        (role, end, name): folder / f"{role}_{end}.{name}"
        for role in roles
        for end in ("in", "out")
        for name in formats
    }
    for path in paths.values():
        check_replaceable(path, force=force, ours=partial(_is_ours, path))
    written = {}
    with ExitStack() as stack:  # stimulus and expected output change together or not at all
        for role in roles:
            core = interface_of(design, role, bundle.options if bundle else None)
            for end, vectors in _both_ends(core, count, seed).items():
                for name in formats:
                    file = stack.enter_context(replacing(paths[role, end, name]))
                    file.write(_WRITERS[name](vectors))
                    file.flush()
                    written[paths[role, end, name]] = len(vectors.rows)
    return written


def _is_ours(path: Path, head: bytes) -> bool:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - _TRAILER, 0))
        return is_marked(file.read() if path.suffix == ".npy" else head)


def _both_ends(core: "Interface", count: int, seed: int) -> dict[str, _Vectors]:
    design, role, options = core.design, core.role.name, core.options
    stream_in, stream_out = streams_of(core)
    fields = stimulus(design, role, count, seed=seed)
    rng = np.random.default_rng([seed, 2])
    sidebands = [rng.integers(1 << sideband.bits, size=len(fields)) for sideband in stream_in.sidebands]
    if core.realigns:  # whole codewords, so that each input beat has its output beat
        sidebands[0] = np.arange(1, len(fields) + 1) % core.layers == 0
    given, expected = Predictor(core, core.zeros_below).feed(np.column_stack([fields, *sidebands]))

    def comments(end: str, what: str) -> tuple[str, ...]:
        chosen = options.msb_align and core.sends_dac_words, options.input_tlast, options.tuser_bits
        stamp = Stamp(design.digest, role, end, len(given), *chosen)
        return f"{MARK}: {what} of the {role} of {design.title} with seed {seed}", str(stamp)

    return {
        "in": _Vectors(stream_in, given, comments("in", "stimulus")),
        "out": _Vectors(stream_out, expected, comments("out", "expected output")),
    }
