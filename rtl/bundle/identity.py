"""Tells apart bundles that have the same `--name`."""

import hashlib
from contextlib import suppress
from pathlib import Path

from cubeshape.golden import InputError

from .manifest import Bundle, load_bundle


def fusesoc_name(bundle: Bundle) -> str:
    """A name, without a version, that only this design with these options has.

    The digest is not in the version, because FuseSoC would take the highest of two without a word.
    """
    identity = f"{bundle.design.digest} {sorted(bundle.options.changed().items())}"
    return f"cubeshape:ip:{bundle.options.name}_{hashlib.sha256(identity.encode()).hexdigest()[:8]}"


def namesakes(bundle: Bundle) -> list[Path]:
    """The folders beside `bundle` that hold other cores under the same module names."""
    found = []
    with suppress(OSError):
        for folder in sorted(bundle.folder.resolve().parent.iterdir()):
            with suppress(InputError, OSError):  # most folders are no bundles
                if (folder / "rtl" / bundle.modules["tx"].path.name).is_file():
                    other = load_bundle(folder)
                    if (other.design, other.options) != (bundle.design, bundle.options):
                        found.append(folder)
    return found
