"""The user's own module, from the keys of a regression file."""

import contextlib
import glob
import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from cubeshape.golden.roles import ALL_ROLES
from cubeshape.support.errors import InputError, require

from ..simulators.ports import Ports
from ..simulators.sources import Sources
from .jobs import OwnModule
from .keys import PORTS

_QUOTED = re.compile(rb'"([^"\n\0]{1,255})"')


def matches(key: str, pattern: str, home: Path) -> list[Path]:
    """The files that the value `pattern` of `key` stands for, in a regression file in the folder `home`."""
    names = [pattern] if os.path.exists(home / pattern) else sorted(glob.glob(pattern, root_dir=home))
    if not names:
        raise InputError(f"{key} {pattern!r} matches nothing in {home}; check the path")
    return [home / name for name in names]


def own_module(keys: dict[str, Any], home: Path) -> OwnModule:
    """The module that these checked keys describe. Their paths are relative to `home`."""
    require(
        "top" in keys and keys.get("role") in ALL_ROLES,
        f"dut needs top, and a role from {', '.join(ALL_ROLES)}",
    )
    workdir = home / keys.get("workdir", "")
    require(os.path.isdir(workdir), f"there is no workdir {workdir}; check the path")
    with contextlib.chdir(workdir):  # the paths in a file list may start there
        sources = Sources(
            [found for pattern in keys["dut"] for found in matches("dut", pattern, home)],
            keys["top"],
            includes=[home / name for name in keys.get("include", ())],
            libraries=[home / name for name in keys.get("library", ())],
            extra_tops=keys.get("extra_top", ()),
            defines=keys.get("define", {}),
            parameters=keys.get("param", {}),
        )
        sources = replace(
            sources,
            files=[workdir / path for path in sources.files],
            includes=[workdir / path for path in sources.includes],
            libraries=[workdir / path for path in sources.libraries],
        )
    if "workdir" not in keys and _names_a_file_here(sources):
        workdir = Path.cwd()
    ports = Ports(
        names=keys.get("port", {}),
        ties=keys.get("tie", {}),
        clocks=keys.get("clock", {}),
        **{key: keys[key] for key in PORTS if key in keys},
    )
    return OwnModule(keys["role"], sources, ports, keys.get("latency"), workdir)


def _names_a_file_here(sources: Sources) -> bool:
    """Whether the RTL opens a file, as by $readmemh, that is found from the command's working folder.

    Release 0.1.0 ran every job there, and regression files that rely on it must keep their results.
    """
    names = [str(value).strip('"') for value in (*sources.defines.values(), *sources.parameters.values())]
    for path in sources.files:
        with contextlib.suppress(OSError):  # the job will report it
            code = re.sub(rb"`include.*", b"", Path(path).read_bytes())
            names += map(os.fsdecode, _QUOTED.findall(code))
    return any(os.path.isfile(name) and not os.path.isabs(name) for name in names)
