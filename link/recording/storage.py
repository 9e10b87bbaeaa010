"""Where a recording is kept: in a pair of files, or in a SigMF archive, which is read in place."""

import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import IO, BinaryIO

from cubeshape.support.errors import InputError
from cubeshape.support.files import PathLike, read_bytes

MAX_META = 16 << 20
_MAX_MEMBERS = 10_000
_META, _DATA = ".sigmf-meta", ".sigmf-data"
# The specification's tar, and the compressed forms that its Python library writes.
_ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
_DAMAGE = (tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError)

# The size of each regular file in an archive, and a way to open it.
_Members = dict[str, tuple[int, Callable[[], IO[bytes] | None]]]


@dataclass(frozen=True)
class Stored:
    """An open recording. For an archive, `meta` and `data` are both the archive's path."""

    meta: Path
    data: Path
    metadata: bytes
    size: int
    read: Callable[[int], bytes]


def open_recording(path: Path, stack: ExitStack) -> Stored:
    """A recording by its name, by either of its files, or by its archive. `stack` closes it."""
    archives = [path] if path.name.endswith(_ARCHIVES) else []
    if not Path(f"{path}{_META}").exists():
        archives += [Path(f"{path}{suffix}") for suffix in _ARCHIVES]
    if archive := next((name for name in archives if name.is_file()), None):
        return _open_archive(archive, stack)
    meta, data = file_names(path)
    if path.name.endswith(_ARCHIVES) and not meta.exists():
        raise InputError(f"cannot read the recording {path}: there is no such file; check the path")
    metadata = read_bytes(meta, "SigMF metadata file", MAX_META)
    file = stack.enter_context(open_file(data, "recording"))
    return Stored(meta, data, metadata, data.stat().st_size, file.read)


def file_names(path: PathLike) -> tuple[Path, Path]:
    """The metadata file and the data file of the recording of this name."""
    base = Path(path)
    if base.suffix in (".sigmf", _META, _DATA):
        base = base.with_suffix("")
    elif base.is_dir() and not Path(f"{base}{_META}").exists():
        raise InputError(f"{path} is a folder; give the recording's name, as in {base / 'burst'}")
    return Path(f"{base}{_META}"), Path(f"{base}{_DATA}")


def open_file(path: PathLike, what: str) -> BinaryIO:
    """A file or a pipe. `what` is its name in a message."""
    if Path(path).is_char_device():
        raise InputError(f"{path} is a device, which may never end; give a file or a pipe")
    try:
        return open(path, "rb")
    except OSError as error:
        raise InputError(f"cannot read the {what} {path}: {error.strerror}; check the path") from None


def _open_archive(path: Path, stack: ExitStack) -> Stored:
    """Members are only ever read, so their names and links reach nothing outside the archive."""
    with _reading(path):
        members = _members(path, stack)
        # macOS adds a hidden twin of each file.
        metas = [name for name in members if name.endswith(_META) and not Path(name).name.startswith("._")]
        if len(metas) != 1:
            cure = "unpack it, and name one" if metas else "check the path"
            raise InputError(f"{path} holds {len(metas)} recordings, not one; {cure}")
        data_name = metas[0].removesuffix(_META) + _DATA
        if data_name not in members:
            raise InputError(f"{path} lacks {data_name[-80:]!r}; pack the archive again")
        if members[metas[0]][0] > MAX_META:
            raise InputError(f"the metadata in {path} is over the {MAX_META >> 20} MiB limit; check the path")
        meta, data = members[metas[0]][1](), members[data_name][1]()
        assert meta and data, "regular files can be opened"
        metadata = stack.enter_context(meta).read(MAX_META)
        stack.enter_context(data)

    def read(size: int) -> bytes:
        with _reading(path):
            return data.read(size)

    return Stored(path, path, metadata, members[data_name][0], read)


def _members(path: Path, stack: ExitStack) -> _Members:
    with open_file(path, "recording") as file:
        is_zip = file.read(4) == b"PK\x03\x04"
    if is_zip:
        packed = stack.enter_context(zipfile.ZipFile(path))
        return {entry.filename: (entry.file_size, partial(packed.open, entry)) for entry in packed.infolist()}
    tar = stack.enter_context(tarfile.open(path))  # noqa: SIM115
    entries = list(islice(tar, _MAX_MEMBERS + 1))
    if len(entries) > _MAX_MEMBERS:
        raise InputError(f"{path} holds over {_MAX_MEMBERS:,} files; unpack it, and name the recording")
    return {entry.name: (entry.size, partial(tar.extractfile, entry)) for entry in entries if entry.isfile()}


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except _DAMAGE:
        raise InputError(
            f"{path} is not a SigMF archive, or it is damaged or cut short; copy it again"
        ) from None
