"""Which release of cubeshape this is, by the content of its code: two checkouts can share a version."""

import functools
import hashlib
import importlib.util
from pathlib import Path

_FOLDERS = ("support", "golden", "link", "rtl", "cosim", "cli")


@functools.cache
def code_digest() -> str:
    """A digest of every module and template. It is the same wherever and however they were installed."""
    digest = hashlib.sha256()
    for name in _FOLDERS:
        spec = importlib.util.find_spec(f"cubeshape.{name}")
        assert spec is not None and spec.origin is not None
        folder = Path(spec.origin).parent
        paths = {*folder.rglob("[!.]*.py"), *folder.rglob("templates/[!.]*")}
        for relative in sorted(path.relative_to(folder).as_posix() for path in paths if path.is_file()):
            content = (folder / relative).read_bytes().replace(b"\r\n", b"\n")
            digest.update(f"{name}/{relative} {len(content)}\n".encode() + content)
    return digest.hexdigest()[:12]
