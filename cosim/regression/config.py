"""Reading a regression file. Each [[matrix]] table stands for every combination of its lists."""

import difflib
import glob
import math
import re
import tomllib
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

from cubeshape.golden import Design, InputError
from cubeshape.golden.codes import named
from cubeshape.golden.methods import method_for
from cubeshape.golden.options import Options as DesignOptions
from cubeshape.golden.roles import ROLES
from cubeshape.rtl import Options
from cubeshape.support.errors import require
from cubeshape.support.files import PathLike, decode_text, read_bytes

from ..settings import MAX_TIMEOUT, Settings
from ..simulators.ports import Ports
from ..simulators.sources import Sources
from .jobs import Job, OwnModule, Search

VERSION = 1
MAX_JOBS = 10_000
TIMEOUT = 1800

_SOURCES: dict[str, type] = dict.fromkeys(("design", "bundle", "code", "generator"), str)
_SEARCH: dict[str, type] = {
    **{"qam": int, "method": str, "region": str, "search": str, "gamma": str},
    **{"dac_bits": int, "encoder": str, "prune": bool, "effort": int},
}
_CORES: dict[str, type] = {"dsp": bool, "pipeline": str, "handshake": str}
_RUN: dict[str, type] = {"beats": int, "exhaustive": bool, "vectors": int, "sim": str, "seed": int}
_AXES = _SOURCES | _SEARCH | _CORES | _RUN
_OWN_RTL: dict[str, type] = {
    **{"dut": list, "top": str, "role": str, "include": list, "define": dict, "param": dict},
    **{"port": dict, "tie": dict, "reset_active_low": bool, "reset_clocks": int, "latency": int},
}
_KEYS = _AXES | _OWN_RTL | {"timeout": int}
_NOUNS = {str: "text in quotes", int: "a whole number", bool: "true or false", dict: "a table"}


def read_jobs(path: PathLike, *, seed: int | None = None) -> list[Job]:
    """The jobs of a regression file, whose paths are relative to it. `seed` replaces its seeds."""
    path = Path(path)
    try:
        shared = tomllib.loads(decode_text(read_bytes(path, "regression file", 1 << 20)))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}; correct it") from None
    if (version := shared.pop("version", VERSION)) != VERSION:
        raise InputError(
            f"{path} has version {version!r}, and this release reads {VERSION}; correct it, or upgrade"
        )
    tables = shared.pop("matrix", [{}])
    if not isinstance(tables, list) or not tables or not all(isinstance(table, dict) for table in tables):
        raise InputError(f"{path}: matrix must be a list of tables; start each with a line [[matrix]]")
    jobs: list[Job] = []
    for number, table in enumerate(tables, 1):
        try:
            keys = _checked({**shared, **table, **({} if seed is None else {"seed": seed})})
            jobs += _expand(keys, path.absolute().parent, MAX_JOBS - len(jobs))
        except InputError as error:
            raise InputError(f"{path}{f', matrix {number}' if table else ''}: {error}") from None
    return _named_apart(jobs)


def _checked(table: dict[str, Any]) -> dict[str, Any]:
    """The table with a list for every axis."""
    keys: dict[str, Any] = {}
    for key, value in table.items():
        if key not in _KEYS:
            near = difflib.get_close_matches(key.removesuffix("ulators"), _KEYS, 1)
            cure = f"did you mean {near[0]}?" if near else f"choose from {', '.join(_KEYS)}"
            raise InputError(f"unknown key {key!r}; {cure}")
        many = key in _AXES or _KEYS[key] is list
        kind = str if _KEYS[key] is list else _KEYS[key]
        values = value if many and isinstance(value, list) else [value]
        if not values or any(type(item) is not kind for item in values):
            raise InputError(f"{key} is {value!r}; give {_NOUNS[kind]}{', or a list of them' * many}")
        if any("\0" in item for item in values if kind is str):
            raise InputError(f"{key} holds a NUL character; remove it")
        keys[key] = values if many else value
    given = [key for key in _SOURCES if key in keys]
    if len(given) != 1:
        raise InputError(f"give exactly one of {', '.join(_SOURCES)}, not {' and '.join(given) or 'none'}")
    unused = {
        **dict.fromkeys(_SEARCH if given[0] in ("design", "bundle") else (), f"beside {given[0]}"),
        **dict.fromkeys(
            _CORES if "dut" in keys else _OWN_RTL, "beside dut" if "dut" in keys else "without dut"
        ),
        **dict.fromkeys([*_CORES, "dut"] if given == ["bundle"] else (), "beside bundle"),
    }
    for key in sorted(unused.keys() & keys.keys()):
        raise InputError(f"{key} has no effect {unused[key]}; remove it, or move it to another matrix")
    if not 1 <= keys.setdefault("timeout", TIMEOUT) <= 30 * MAX_TIMEOUT:
        raise InputError(f"timeout is {keys['timeout']}; give 1 to {30 * MAX_TIMEOUT} seconds")
    return keys


def _expand(keys: dict[str, Any], home: Path, room: int) -> Iterator[Job]:
    axes = {key: keys[key] for key in _AXES if key in keys}
    for key in axes.keys() & {"design", "bundle", "generator"}:
        axes[key] = [found for pattern in axes[key] for found in _matches(key, pattern, home)]
    if math.prod(map(len, axes.values())) > room:
        raise InputError(f"the file stands for more than {MAX_JOBS} jobs; shorten its lists")
    texts = {file: Design.load(file).to_json() for file in axes.get("design", ())}
    module = _own_module(keys, home) if "dut" in keys else None
    for values in product(*axes.values()):
        choice = dict(zip(axes, values, strict=True))
        search = _picked(choice, "code", "generator", *_SEARCH)
        options = _picked(choice, *_CORES)
        Options(**options)
        if "code" in search:  # a typing error is refused now, not after the other jobs
            wishes = {"qam": 64, "method": "plus", **_picked(choice, *_SEARCH)}
            require(wishes.pop("gamma", None) is None, "gamma has no effect beside code; remove it")
            method_for(DesignOptions(**wishes), named(search["code"]))
        compiled = choice.get("exhaustive") or "vectors" in choice
        settings = Settings(
            simulator=choice.get("sim", "verilator" if compiled else "icarus"),
            **_picked(choice, "seed", "beats", "exhaustive", "vectors"),
        )
        yield Job(
            name=_name(choice, module, settings),
            design=Search(tuple(search.items()), keys["timeout"])
            if search
            else texts.get(choice.get("design")),
            bundle=choice.get("bundle"),
            module=module,
            options=options,
            settings=settings,
            timeout=keys["timeout"],
        )


def _picked(choice: dict[str, Any], *keys: str) -> dict[str, Any]:
    return {key: choice[key] for key in keys if key in choice}


def _matches(key: str, pattern: str, home: Path) -> list[Path]:
    names = [pattern] if (home / pattern).exists() else sorted(glob.glob(pattern, root_dir=home))
    if not names:
        raise InputError(f"{key} {pattern!r} matches nothing in {home}; check the path")
    return [home / name for name in names]


def _own_module(keys: dict[str, Any], home: Path) -> OwnModule:
    if "top" not in keys or keys.get("role") not in ROLES:
        raise InputError(f"dut needs top, and a role from {', '.join(ROLES)}")
    for key, kinds in {"define": (str, int), "param": (str, int), "port": (str,), "tie": (int,)}.items():
        for name, value in keys.get(key, {}).items():
            if type(value) not in kinds:
                raise InputError(f"{key}.{name} is {value!r}; give {' or '.join(_NOUNS[k] for k in kinds)}")
    sources = Sources(
        [found for pattern in keys["dut"] for found in _matches("dut", pattern, home)],
        keys["top"],
        includes=[home / name for name in keys.get("include", ())],
        defines=keys.get("define", {}),
        parameters=keys.get("param", {}),
    )
    ports = Ports(
        names=keys.get("port", {}),
        ties=keys.get("tie", {}),
        **_picked(keys, "reset_active_low", "reset_clocks"),
    )
    return OwnModule(keys["role"], sources, ports, keys.get("latency"))


def _name(choice: dict[str, Any], module: OwnModule | None, settings: Settings) -> str:
    """A name that is safe as a file name and on a command line."""
    parts = [module.sources.top] if module else []
    for key, value in choice.items():
        if isinstance(value, Path):
            parts.append(value.stem)
        elif isinstance(value, bool):
            parts.append(key if value else f"no_{key}")
        elif key not in ("sim", "seed"):
            parts.append(f"{key}{value}" if key in (*_RUN, "dac_bits", "effort", "gamma") else str(value))
    text = "-".join([*parts, settings.simulator, f"seed{settings.seed}"])
    return re.sub(r"[^\w+-]", "_", text, flags=re.ASCII).lstrip("-")[-200:]


def _named_apart(jobs: list[Job]) -> list[Job]:
    seen: Counter[str] = Counter()
    apart = []
    for job in jobs:
        seen[job.name] += 1
        apart.append(replace(job, name=f"{job.name}.{seen[job.name]}") if seen[job.name] > 1 else job)
    return apart
