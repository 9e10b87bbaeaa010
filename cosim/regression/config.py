"""Reading a regression file. Each [[matrix]] table stands for every combination of its lists."""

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
from cubeshape.golden.options import DEFAULT_OVERSAMPLING
from cubeshape.golden.options import Options as DesignOptions
from cubeshape.golden.roles import role_named
from cubeshape.rtl import Options
from cubeshape.support.errors import require
from cubeshape.support.files import PathLike, decode_text, read_bytes

from ..settings import Settings
from .jobs import Job, OwnModule, Search
from .keys import CORES, MODULATOR, RUN, SEARCH, axes_of, checked
from .own_module import matches, own_module

VERSION = 1
MAX_JOBS = 10_000
_DEFAULT_SEARCH: dict[str, Any] = {"qam": 64, "method": "plus"}
# Keys whose value alone would say nothing in a job's name.
_NAMED_WITH_KEY = (
    *RUN,
    "dac_bits",
    "effort",
    "gamma",
    "tuser_bits",
    "interval",
    *MODULATOR,
    "lookahead",
    "samples_per_clock",
)


def read_jobs(path: PathLike, *, seed: int | None = None) -> list[Job]:
    """The jobs of a regression file.

    Args:
        path: The file. The paths in it are relative to its folder.
        seed: Replaces the file's seeds.
    """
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
            keys = checked({**shared, **table, **({} if seed is None else {"seed": seed})})
            jobs += _expand(keys, path.absolute().parent, MAX_JOBS - len(jobs))
        except InputError as error:
            raise InputError(f"{path}{f', matrix {number}' if table else ''}: {error}") from None
    return _named_apart(jobs)


def _expand(keys: dict[str, Any], home: Path, room: int) -> Iterator[Job]:
    axes = {key: keys[key] for key in axes_of(keys)}
    for key in axes.keys() & {"design", "bundle", "generator"}:
        axes[key] = [found for pattern in axes[key] for found in matches(key, pattern, home)]
    if math.prod(map(len, axes.values())) > room:
        raise InputError(f"the file stands for more than {MAX_JOBS} jobs; shorten its lists")
    module = own_module(keys, home) if "dut" in keys else None
    # A bundle that is verified as it is may be broken, and that must cost only its own job.
    files = [*axes.get("design", ()), *(axes.get("bundle", ()) if module else ())]
    designs = {file: Design.load(file) for file in files}
    texts = {file: design.to_json() for file, design in designs.items()}
    for values in product(*axes.values()):
        choice = dict(zip(axes, values, strict=True))
        file, options = choice.get("design", choice.get("bundle")), _picked(choice, *CORES)
        Options(**options)  # a mistake is refused now, not after the other jobs
        settings = _settings(choice, module)
        yield Job(
            name=_name(choice, module, settings),
            design=_search(choice, keys["timeout"])
            if file is None
            else _stored(choice, texts.get(file), keys["timeout"]),
            bundle=None if module else choice.get("bundle"),
            module=module,
            options=options,
            role=role_named(choice["role"]).name if "role" in choice else None,
            settings=settings,
            timeout=keys["timeout"],
            cost=_cost(choice, designs.get(file), settings),
        )


def _picked(choice: dict[str, Any], *keys: str) -> dict[str, Any]:
    return {key: choice[key] for key in keys if key in choice}


def _search(choice: dict[str, Any], timeout: int) -> Search:
    """With its defaults filled in, so that matrices which mean the same design share one search."""
    wishes = _DEFAULT_SEARCH | _picked(choice, *SEARCH, *MODULATOR)
    if "code" in choice:
        code, plain = named(choice["code"]), _picked(wishes, *SEARCH.keys() - {"lookahead"})
        modulator = (
            choice.get("rolloff"),
            choice.get("oversampling", DEFAULT_OVERSAMPLING),
            choice.get("backoff", 0),
        )
        method_for(DesignOptions(**plain).with_modulator(*modulator), code)
        wishes["code"] = code.name
    return Search(tuple(sorted((wishes | _picked(choice, "generator")).items())), timeout)


def _stored(choice: dict[str, Any], text: str | None, timeout: int) -> str | Search | None:
    """The text of a design file, or the search for its new modulator."""
    modulator = _picked(choice, *MODULATOR)
    return Search((("design", text), *modulator.items()), timeout) if modulator else text


def _settings(choice: dict[str, Any], module: OwnModule | None) -> Settings:
    able = ("icarus", "verilator") if module is None else module.sources.simulators
    compiled = choice.get("exhaustive") or "vectors" in choice
    settings = Settings(
        simulator=choice.get("sim", "verilator" if compiled else able[0]),
        **_picked(choice, "seed", "beats", "exhaustive", "vectors"),
    )
    require(
        settings.simulator in able,
        f"{settings.simulator} cannot run these sources; set sim to {' or '.join(able)} in this matrix",
    )
    return settings


def _cost(choice: dict[str, Any], design: Design | None, settings: Settings) -> float:
    """Time grows with the matrix and its words, and most of all with a round region's tables."""
    if design is None:
        size = named(choice["code"]).n if "code" in choice else 4
        qam, region = choice.get("qam", _DEFAULT_SEARCH["qam"]), choice.get("region")
    else:
        size, qam, region = design.n, design.qam, design.region
    cost = size**2 * qam.bit_length() * (4 if region == "round" else 1) * (1 + settings.beats / 5000)
    cost *= 2 if "rolloff" in choice or (design is not None and design.modulator is not None) else 1
    return float(
        cost * (1.5 if settings.simulator == "verilator" else 1) * (10 if settings.compiled_loop else 1)
    )


def _name(choice: dict[str, Any], module: OwnModule | None, settings: Settings) -> str:
    """A name that is safe as a file name and on a command line."""
    parts = [module.sources.top] if module else []
    for key, value in choice.items():
        if isinstance(value, Path):
            parts.append(value.stem)
        elif isinstance(value, bool):
            parts.append(key if value else f"no_{key}")
        elif key not in ("sim", "seed"):
            parts.append(f"{key}{value}" if key in _NAMED_WITH_KEY else str(value))
    text = "-".join([*parts, settings.simulator, f"seed{settings.seed}"])
    return re.sub(r"[^\w+-]", "_", text, flags=re.ASCII).lstrip("-")[-200:]


def _named_apart(jobs: list[Job]) -> list[Job]:
    seen: Counter[str] = Counter()
    apart = []
    for job in jobs:
        seen[job.name] += 1
        apart.append(replace(job, name=f"{job.name}.{seen[job.name]}") if seen[job.name] > 1 else job)
    return apart
