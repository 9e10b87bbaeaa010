"""Writes the reference of the public Python names from their docstrings: python docs/python.py"""

import dataclasses
import functools
import importlib
import inspect
import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
FOLDERS = ("golden", "rtl", "cosim", "link", "support")
# Every name in an `__all__` is public. So is every class and function that these modules define.
WHOLE = (
    *("golden.codes", "golden.ir.datapath", "golden.ir.replay", "golden.packing", "golden.reference"),
    *("golden.roles", "golden.shapers.normal_forms", "link.explore", "rtl.component", "rtl.synthesis"),
)
# These have an `__all__` only for the modules beside them.
INTERNAL = {"cosim.formal.prover", "cosim.vectors.checking", "cosim.vectors.readers", "rtl.ports"}
HEAD = """\
# Python reference

These are the public names, by the module to import them from. `help(name)` describes each argument and field.
There are examples for [the model](design.md#in-python), [the Amaranth components](cores.md#in-amaranth) and
[your own cocotb test](own-rtl.md#in-your-own-cocotb-test).

Bad input raises `InputError`, and a missing or failed tool raises `ToolError`. Both are a `CubeshapeError`.
An argument `progress` is called with a stage's name, the parts done and their total.

`python docs/python.py` writes this page from the docstrings.
"""


def public_modules():
    """Each public module, with its public names and their values."""
    for folder in FOLDERS:
        paths = {
            ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
            for file in (ROOT / folder).rglob("*.py")
            if re.search(r"^__all__\b", file.read_text(encoding="utf-8"), re.MULTILINE)
        }
        for path in sorted((paths - INTERNAL) | {path for path in WHOLE if path.startswith(folder)}):
            module = importlib.import_module(f"cubeshape.{path}")
            names = getattr(module, "__all__", None) or [
                name
                for name, value in vars(module).items()
                if callable(value) and value.__module__ == module.__name__ and name[0] != "_"
            ]
            yield module, {name: getattr(module, name) for name in names}


def is_ours(value):
    """Whether this is a class or a function of the project, and not a constant."""
    code = inspect.isclass(value) or inspect.isroutine(inspect.unwrap(value))
    return code and str(getattr(value, "__module__", "")).startswith("cubeshape")


def members(cls, kind):
    """The public names that a class defines or inherits within the project, and that are of this kind."""
    found = {name: value for base in cls.__mro__[::-1] if is_ours(base) for name, value in vars(base).items()}
    return [name for name, value in found.items() if name[0] != "_" and isinstance(value, kind)]


def methods(cls):
    names = members(cls, (type(methods), classmethod, staticmethod))
    return {name: getattr(cls, name) for name in names if name != "elaborate"}  # only Amaranth calls that


def parameters(value):
    """The public parameters of a function, or of a class's own constructor."""
    if inspect.isclass(value) and not dataclasses.is_dataclass(value) and not issubclass(value, tuple):
        if not is_ours(value.__init__):
            return []
        value = value.__init__
    return [p for p in inspect.signature(value).parameters.values() if p.name != "self" and p.name[0] != "_"]


def _call(name, value):
    words = []
    for parameter in parameters(value):
        if parameter.kind is parameter.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        default = parameter.default
        shown = repr(default) if isinstance(default, str | int | float | None) else "..."
        words.append(parameter.name if default is parameter.empty else f"{parameter.name}={shown}")
    return f"`{name}({', '.join(words)})`"


def _summary(value):
    """The docstring's first paragraph, with what Markdown would take for markup escaped."""
    text = " ".join((inspect.getdoc(value) or "").partition("\n\n")[0].split())
    return re.sub(r"`[^`]*`|([*<\\])", lambda found: f"\\{found[1]}" if found[1] else found[0], text)


def _entry(name, value):
    if not is_ours(value):
        simple = isinstance(value, str | int) or (isinstance(value, tuple) and len(repr(value)) < 80)
        return [f"- `{name} = {value!r}`" if simple else f"- `{name}`"]
    lines = [f"- {_call(name, value)}: {_summary(value)}"]
    if inspect.isclass(value):
        lines += [
            f"  - {_call(f'.{key}', method)}: {_summary(method)}" for key, method in methods(value).items()
        ]
        if properties := members(value, (property, functools.cached_property)):
            lines.append(f"  - Properties: {', '.join(f'`{key}`' for key in properties)}.")
    return lines


def render():
    parts = [HEAD]
    for module, names in public_modules():
        lines = [line for name, value in names.items() for line in _entry(name, value)]
        parts.append("\n".join([f"## `{module.__name__}`", "", _summary(module), "", *lines, ""]))
    return "\n".join(parts)


if __name__ == "__main__":
    Path(__file__).with_suffix(".md").write_text(render(), encoding="utf-8")
