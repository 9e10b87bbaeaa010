"""bundle.json: which design and options a bundle was made from, and the modules that it holds."""

import dataclasses
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cubeshape.golden import Design, InputError
from cubeshape.golden.roles import roles_of
from cubeshape.support.files import MARK, PathLike, decode_text, read_bytes

from ..options import HANDSHAKES, PIPELINES, Options

FORMAT = "cubeshape-bundle"
VERSION = 2  # the latest that this release reads
REVISION = 2  # of the cores that this release generates; see Bundle
MAX_BYTES = 1 << 20
MAX_LATENCY = 100_000
_CURE = "run `cubeshape generate` again"
_UPGRADE = f"upgrade cubeshape, or {_CURE}"

# A reader of version 1 wants exactly these options. A bundle that needs no other is written as version 1.
_VERSION_1_OPTIONS = ("name", "dsp", "pipeline", "handshake")


@dataclass(frozen=True)
class Module:
    """A Verilog module of a bundle.

    Args:
        name: The module's name.
        path: Its file, which the user may have edited since.
        latency: Clocks from the first beat in to the first beat out, when nothing stalls.
    """

    name: str
    path: Path
    latency: int


@dataclass(frozen=True)
class Bundle:
    """A generated folder.

    Args:
        folder: Where it is.
        design: The design that it was generated from.
        options: The options that it was generated with.
        modules: Its Verilog modules, by role: "shaper", "unshaper", "tx" and, if the design has one,
            "modulator".
        revision: Of the cores' stream logic. In revision 1, `s_axis_tready` is high during reset.
    """

    folder: Path
    design: Design
    options: Options
    modules: Mapping[str, Module]
    revision: int = REVISION

    def relative(self, role: str) -> str:
        """The file of the module that plays `role`, from the top of the bundle."""
        return self.modules[role].path.relative_to(self.folder).as_posix()


def describe(folder: PathLike, design: Design, options: Options, latencies: Mapping[str, int]) -> Bundle:
    """The bundle that these make in `folder`, whether or not it has been written."""
    folder = Path(folder)
    names = {role: f"{options.name}_{role}" for role in roles_of(design)}
    modules = {
        role: Module(name, folder / "rtl" / f"{name}.v", latencies[role]) for role, name in names.items()
    }
    return Bundle(folder, design, options, modules)


def manifest_text(bundle: Bundle) -> str:
    """The content of bundle.json, in the earliest version that can hold the bundle's options."""
    options = {key: getattr(bundle.options, key) for key in _VERSION_1_OPTIONS} | bundle.options.changed()
    record = {
        "comment": MARK,
        "format": FORMAT,
        "version": 1 if len(options) == len(_VERSION_1_OPTIONS) else VERSION,
        "revision": bundle.revision,
        "design": bundle.design.digest,
        "options": options,
        "latency": {role: module.latency for role, module in bundle.modules.items()},
    }
    return json.dumps(record, indent=1) + "\n"


def load_bundle(folder: PathLike) -> Bundle:
    """Read a bundle of this release or of an earlier one.

    Args:
        folder: What `write_bundle` or `cubeshape generate` wrote.
    """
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
    bundle = describe(folder, design, _options(path, record), _latencies(path, record, roles_of(design)))
    for module in bundle.modules.values():
        if not module.path.is_file():
            raise InputError(f"{module.path} is missing; {_CURE}")
    return dataclasses.replace(bundle, revision=record.get("revision", 1))


def _read_record(path: Path) -> dict[str, Any]:
    text = decode_text(read_bytes(path, "bundle description", MAX_BYTES))
    try:
        record = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON ({error}); {_CURE}") from None
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise InputError(f"{path} does not describe a cubeshape bundle; {_CURE}")
    for key, value in (("version", record.get("version")), ("revision", record.get("revision", 1))):
        if type(value) is not int or value < 1:
            raise InputError(f'{path} is damaged: "{key}" must be a whole number from 1 up; {_CURE}')
    if record["version"] > VERSION:
        raise InputError(
            f"{path} has format version {record['version']}, and this release reads up to {VERSION}; "
            f"{_UPGRADE}"
        )
    return record


def _options(path: Path, record: Mapping[str, Any]) -> Options:
    """An option that is not stored has its default."""
    stored = record.get("options")
    if not isinstance(stored, dict):
        raise InputError(f'{path} is damaged: "options" must hold names and values; {_CURE}')
    known = {field.name for field in dataclasses.fields(Options)}
    if unknown := sorted(stored.keys() - known):
        raise InputError(f"{path} has the option {unknown[0]!r}, which this release lacks; {_UPGRADE}")
    for key, choices in (("pipeline", PIPELINES), ("handshake", HANDSHAKES)):
        if isinstance(stored.get(key), str) and stored[key] not in choices:
            raise InputError(f"{path} has the {key} {stored[key]!r}, which this release lacks; {_UPGRADE}")
    try:
        return Options(**stored)
    except InputError as error:
        raise InputError(f"{path} is damaged: {error}, or {_CURE}") from None


def _latencies(path: Path, record: Mapping[str, Any], roles: Sequence[str]) -> dict[str, int]:
    stored = record.get("latency")
    if not isinstance(stored, dict) or not all(
        type(stored.get(role)) is int and 0 <= stored[role] <= MAX_LATENCY for role in roles
    ):
        raise InputError(f'{path} is damaged: "latency" must hold clocks for {", ".join(roles)}; {_CURE}')
    return stored
