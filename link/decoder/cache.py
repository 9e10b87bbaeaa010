"""Where the compiled search is kept."""

import hashlib
from pathlib import Path

from cubeshape.support.errors import InputError
from cubeshape.support.files import cache_dir


def folder() -> Path | None:
    """The cache folder, or None if none can be written.

    Its name is a hash of all the decoder's sources, because Numba would miss a change in a callee's file.
    """
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    try:
        return cache_dir("decoder") / hashlib.sha256(sources).hexdigest()[:16]
    except InputError:
        return None


def is_empty() -> bool:
    """Whether there is a cache, and the next search would have to fill it."""
    path = folder()
    return path is not None and not any(path.rglob("*.nbc"))
