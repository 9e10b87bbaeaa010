"""Keeping the waveform of a failure."""

import shutil
import tempfile
from pathlib import Path

from cubeshape.support.errors import InputError
from cubeshape.support.files import MARK, PathLike, cache_dir, check_replaceable, replacing

from .tools import evict


def keep(vcd: Path, folder: PathLike | None, name: str, force: bool = False) -> Path:
    """Copy `vcd` to the file `name` in `folder`, or in a new folder of the cache, and return its path.

    Raises:
        InputError: The file cannot be written. The caller's verdict still stands.
    """
    if folder is None:
        folder = _new_folder()
    target = Path(folder, name)
    check_replaceable(target, force=force)
    with replacing(target) as copy, vcd.open("rb") as original:
        copy.write(f"$comment {MARK} $end\n".encode())
        shutil.copyfileobj(original, copy)
    return target


def _new_folder() -> str:
    try:
        home = cache_dir("waves")
        evict(home)
        return tempfile.mkdtemp(prefix="", dir=home)
    except (InputError, OSError):
        return tempfile.mkdtemp(prefix="cubeshape-waves-")
