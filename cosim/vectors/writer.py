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
from cubeshape.golden.roles import ALL_ROLES, roles_of
from cubeshape.support.arguments import as_path, choices, whole
from cubeshape.support.arrays import Array
from cubeshape.support.files import MARK, PathLike, check_replaceable, is_marked, replacing

from .inputs import input_rows
from .predictors import predictor_of
from .stamp import Stamp, stamped_options
from .streams import Stream, core_of, streams_of, unbundle

if TYPE_CHECKING:
    from cubeshape.rtl.bundle import Bundle
    from cubeshape.rtl.interface import Interface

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
    roles: Sequence[str] | None = None,
    formats: Sequence[str] = ("hex",),
    count: int = 1000,
    seed: int = 1,
    force: bool = False,
) -> dict[Path, int]:
    """Write stimulus as <role>_in.<format>, and the expected output as <role>_out.<format>.

    Args:
        design: A design, or a bundle, whose options are then followed.
        folder: Where the files go. It is made if it is missing.
        roles: Any of "shaper", "unshaper", "tx" and "modulator". The default is all that the design has.
        formats: Any of `FORMATS`.
        count: The input beats: corner cases first, then random ones. For the transmitter it is rounded
            up to whole codewords.
        seed: Of the random beats.
        force: Replace files that cubeshape did not write.

    Returns:
        The number of beats in each file.
    """
    design, bundle = unbundle(design)
    folder, seed = as_path(folder, "folder"), whole(seed, "seed", 0)
    roles, formats = (
        choices(roles_of(design) if roles is None else roles, "role", ALL_ROLES),
        choices(formats, "format", FORMATS),
    )
    count = whole(count, "count")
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
            core = core_of(design, role, bundle.options if bundle else None)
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
    design, role = core.design, core.role.name
    given = input_rows(core, count, seed)
    with ExitStack() as stack:
        blocks = predictor_of(core, core.zeros_below, stack).feed(given)
        expected = np.concatenate([rows for _, rows in blocks])

    def vectors(stream: Stream, rows: Array, end: str, what: str) -> _Vectors:
        stamp = Stamp(design.digest, role, end, len(rows), stamped_options(core))
        return _Vectors(
            stream, rows, (f"{MARK}: {what} of the {role} of {design.title} with seed {seed}", str(stamp))
        )

    stream_in, stream_out = streams_of(core)
    return {
        "in": vectors(stream_in, given, "in", "stimulus"),
        "out": vectors(stream_out, expected, "out", "expected output"),
    }
