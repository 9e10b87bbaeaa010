"""Where the compiled search is kept."""

import hashlib
from pathlib import Path

from cubeshape.support.errors import InputError
from cubeshape.support.files import cache_dir


def folder() -> Path | None:
    """Named after all the sources, since Numba notices changes to a function's own file only."""
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    try:
        return cache_dir("decoder") / hashlib.sha256(sources).hexdigest()[:16]
    except InputError:
        return None


def is_empty() -> bool:
    """Whether there is a cache, and the next search would have to fill it."""
    path = folder()
    return path is not None and not any(path.rglob("*.nbc"))
