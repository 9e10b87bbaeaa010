"""bundle.json: which design and options a bundle was made from, and the modules that it holds."""

import dataclasses
import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cubeshape.golden import Design, InputError
from cubeshape.golden.roles import ROLES
from cubeshape.support.files import MARK, PathLike, decode_text, read_bytes

from .. import Options

FORMAT = "cubeshape-bundle"
VERSION = 1
MAX_BYTES = 1 << 20
MAX_LATENCY = 100_000
_CURE = "run `cubeshape generate` again"


@dataclass(frozen=True)
class Module:
    """A Verilog module of a bundle. `path` is its file as it is now, edited or not."""

    name: str
    path: Path
    latency: int


@dataclass(frozen=True)
class Bundle:
    """A generated folder. `modules` is keyed by role: shaper, unshaper, tx."""

    folder: Path
    design: Design
    options: Options
    modules: Mapping[str, Module]

    def relative(self, role: str) -> str:
        """The module's file, from the top of the bundle."""
        return self.modules[role].path.relative_to(self.folder).as_posix()


def describe(folder: PathLike, design: Design, options: Options, latencies: Mapping[str, int]) -> Bundle:
    """The bundle that these make in `folder`, whether or not it has been written."""
    folder = Path(folder)
    names = {role: f"{options.name}_{role}" for role in ROLES}
    modules = {
        role: Module(name, folder / "rtl" / f"{name}.v", latencies[role]) for role, name in names.items()
    }
    return Bundle(folder, design, options, modules)


def manifest_text(bundle: Bundle) -> str:
    record = {
        "comment": MARK,
        "format": FORMAT,
        "version": VERSION,
        "design": bundle.design.digest,
        "options": dataclasses.asdict(bundle.options),
        "latency": {role: module.latency for role, module in bundle.modules.items()},
    }
    return json.dumps(record, indent=1) + "\n"


def load_bundle(folder: PathLike) -> Bundle:
    """Read a folder that `write_bundle` wrote."""
    folder = Path(folder)
    path = folder / "bundle.json"
    if not path.is_file():
        cause = "has no bundle.json" if folder.is_dir() else "is not a folder"
        raise InputError(f"{folder} {cause}; give the folder that `cubeshape generate -o FOLDER` wrote")
    record = _read_record(path)
    design = Design.load(folder / "design.json")
    if record.get("design") != design.digest:
        raise InputError(
            f"{folder / 'design.json'} is not the design that this bundle was made from; {_CURE}"
        )
    bundle = describe(folder, design, _options(path, record), _latencies(path, record))
    for module in bundle.modules.values():
        if not module.path.is_file():
            raise InputError(f"{module.path} is missing; {_CURE}")
    return bundle


def _read_record(path: Path) -> dict[str, Any]:
    text = decode_text(read_bytes(path, "bundle description", MAX_BYTES))
    try:
        record = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON ({error}); {_CURE}") from None
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise InputError(f"{path} does not describe a cubeshape bundle; {_CURE}")
    if record.get("version") != VERSION:
        raise InputError(
            f"{path} has format version {record.get('version')!r}, and this release reads {VERSION}; "
            f"upgrade cubeshape, or {_CURE}"
        )
    return record


def _options(path: Path, record: Mapping[str, Any]) -> Options:
    stored = record.get("options")
    types = {key: type(value) for key, value in dataclasses.asdict(Options()).items()}
    if not isinstance(stored, dict) or {key: type(value) for key, value in stored.items()} != types:
        raise InputError(f'{path} is damaged: "options" must hold {", ".join(types)}; {_CURE}')
    try:
        return Options(**stored)
    except InputError as error:
        raise InputError(f"{path} is damaged: {error}") from None


def _latencies(path: Path, record: Mapping[str, Any]) -> dict[str, int]:
    stored = record.get("latency")
    if not isinstance(stored, dict) or not all(
        type(stored.get(role)) is int and 0 <= stored[role] <= MAX_LATENCY for role in ROLES
    ):
        raise InputError(f'{path} is damaged: "latency" must hold clocks for {", ".join(ROLES)}; {_CURE}')
    return stored
