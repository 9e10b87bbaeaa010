"""Stimulus and expected output as $readmemh hex, CSV, .npy, Xilinx .coe and Intel .mif."""

import io
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from cubeshape.golden import Design, InputError
from cubeshape.golden.packing import Beat
from cubeshape.golden.roles import ROLES, SIDEBAND, layout, respond
from cubeshape.golden.stimulus import stimulus
from cubeshape.support.arrays import Array
from cubeshape.support.files import MARK, PathLike, check_replaceable, is_marked, replacing

from .stamp import Stamp

# Fields in one file: 2**20 beats of the 4x4 transmitter. `check` holds a whole capture in memory.
MAX_FIELDS = 1 << 23
_TRAILER = 1024


@dataclass(frozen=True)
class _Stream:
    """One end of a module. `side` names the bit beside tdata, which is then the last column of `values`."""

    beat: Beat
    side: str | None
    values: Array
    comments: tuple[str, ...]

    @property
    def width(self) -> int:
        return self.beat.width + bool(self.side)

    def head(self, leader: str, *, words: bool = True) -> str:
        names, beat = self.beat.names, self.beat
        content = f"{{{self.side}, tdata}}" if self.side else "tdata"
        packing = (
            f"{content}, {self.width} bits; {'signed' if beat.signed else 'unsigned'} {beat.bits}-bit "
            f"fields, {names[0]} in the low bits, up to {names[-1]}"
        )
        return "".join(f"{leader} {line}\n" for line in (*self.comments, *[packing] * words))

    def words(self) -> Iterator[str]:
        fields = len(self.beat.names)
        data = np.hstack([self.beat.pack(self.values[:, :fields]), self.values[:, fields:].astype(np.uint8)])
        digits = -(-self.width // 4)
        return (word[-digits:] for word in data[:, ::-1].tobytes().hex(" ", data.shape[1]).split())


def _hex(stream: _Stream) -> bytes:
    return (stream.head("//") + "".join(f"{word}\n" for word in stream.words())).encode()


def _coe(stream: _Stream) -> bytes:
    body = ",\n".join(stream.words())
    head = "memory_initialization_radix=16;\nmemory_initialization_vector=\n"
    return f"{stream.head(';')}{head}{body};\n".encode()


def _mif(stream: _Stream) -> bytes:
    head = f"WIDTH={stream.width};\nDEPTH={len(stream.values)};\nADDRESS_RADIX=UNS;\nDATA_RADIX=HEX;\n"
    body = "".join(f"{address} : {word};\n" for address, word in enumerate(stream.words()))
    return f"{stream.head('--')}{head}CONTENT BEGIN\n{body}END;\n".encode()


def _csv(stream: _Stream) -> bytes:
    file = io.BytesIO()
    names = ",".join([*stream.beat.names, *filter(None, [stream.side])])
    np.savetxt(file, stream.values, "%d", ",", header=stream.head("#", words=False) + names, comments="")
    return file.getvalue()


def _npy(stream: _Stream) -> bytes:
    """The format has no comments, so they follow as a second array, which `numpy.load` does not reach."""
    file = io.BytesIO()
    np.save(file, np.ascontiguousarray(stream.values, "<i8"))
    np.save(file, np.array(stream.head("#", words=False).encode()))
    return file.getvalue()


_WRITERS: dict[str, Callable[[_Stream], bytes]] = {
    "hex": _hex,
    "csv": _csv,
    "npy": _npy,
    "coe": _coe,
    "mif": _mif,
}
FORMATS = tuple(_WRITERS)


def write_vectors(
    design: Design,
    folder: PathLike,
    *,
    roles: Sequence[str] = ROLES,
    formats: Sequence[str] = ("hex",),
    count: int = 1000,
    seed: int = 1,
    force: bool = False,
) -> dict[Path, int]:
    """Write <role>_in.<format> and <role>_out.<format>, and return the beats in each file.

    Directed inputs come first, then random ones. A transmitter's `count` is rounded up to whole codewords.
    """
    for name in set(formats) - set(FORMATS):
        raise InputError(f"unknown format {name!r}; choose from {', '.join(FORMATS)}")
    most = MAX_FIELDS // (2 * design.n)
    if not 1 <= count <= most:
        raise InputError(
            f"a file of this design holds 1 to {most:,} beats; ask for fewer, with several seeds"
        )
    paths = {
        (role, end, name): Path(folder, f"{role}_{end}.{name}")
        for role in roles
        for end in ("in", "out")
        for name in formats
    }
    for path in paths.values():
        check_replaceable(path, force=force, ours=partial(_is_ours, path))
    written = {}
    with ExitStack() as stack:  # stimulus and answers change together or not at all
        for role in dict.fromkeys(roles):
            for end, stream in _streams(design, role, count, seed).items():
                for name in dict.fromkeys(formats):
                    file = stack.enter_context(replacing(paths[role, end, name]))
                    file.write(_WRITERS[name](stream))
                    file.flush()
                    written[paths[role, end, name]] = len(stream.values)
    return written


def _is_ours(path: Path, head: bytes) -> bool:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - _TRAILER, 0))
        return is_marked(file.read() if path.suffix == ".npy" else head)


def _streams(design: Design, role: str, count: int, seed: int) -> dict[str, _Stream]:
    beat_in, beat_out = layout(design, role)
    given = stimulus(design, role, count, seed=seed)
    due, side = respond(design, role, given)

    def comments(end: str, what: str) -> tuple[str, ...]:
        stamp = Stamp(design.digest, role, end, len(given))
        return f"{MARK}: {what} of the {role} of {design.title} with seed {seed}", str(stamp)

    values = np.column_stack([due, side]) if SIDEBAND[role] else due
    return {
        "in": _Stream(beat_in, None, given, comments("in", "stimulus")),
        "out": _Stream(beat_out, SIDEBAND[role], values, comments("out", "expected output")),
    }
