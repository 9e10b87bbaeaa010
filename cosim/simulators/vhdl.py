"""Reading an entity's declaration. GHDL judges the VHDL; this finds only names and the text of types."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from cubeshape.support.errors import require
from cubeshape.support.files import read_bytes

from .hdl_vhdl import quoted
from .sources import defined_twice

_LIMIT = 256 << 20
_TEXT_OR_COMMENT = re.compile(r"""(?P<text>"[^"\n]*"|(?<![\w)])'.')|--[^\n]*|/\*.*?\*/""", re.DOTALL)
_UNIT = re.compile(
    r"\b(?P<kind>entity|package|package\s+body|architecture)\s+(?P<name>\w+)\s+(?:of\s+(?P<of>\w+)\s+)?is\b",
    re.IGNORECASE,
)
_CONTEXT = re.compile(r"(?:\b(?:library|use|context)\s+[\w.,\s]+;\s*)+\Z", re.IGNORECASE)
_ITEM = re.compile(
    r"\s*(?:(?:signal|constant)\s+)?(?P<names>[^:]+):\s*(?:(?P<mode>in|out|inout|buffer|linkage)\b)?"
    r"(?P<type>.+?)(?::=(?P<default>.*))?",
    re.IGNORECASE | re.DOTALL,
)
_STANDARD_LIBRARIES = {"ieee", "std", "work"}


@dataclass(frozen=True)
class Item:
    """A generic or a port, with its type and its default as they are written."""

    name: str
    mode: str
    type: str
    default: str | None

    def __str__(self) -> str:
        return f"{self.name} : {self.mode} {self.type}" + (f" := {self.default}" if self.default else "")


@dataclass(frozen=True)
class Entity:
    context: str  # its library and use clauses
    generics: list[Item]
    ports: list[Item]


class Files:
    """The design units in some VHDL files. Anything defined twice is refused."""

    def __init__(self, paths: Sequence[Path]) -> None:
        self._texts = {path: _without_comments(path) for path in paths}
        self._units: dict[str, tuple[Path, re.Match[str]]] = {}
        for path, text in self._texts.items():
            for unit in _UNIT.finditer(text):
                key = " ".join(unit[0].lower().split()[:-1])
                if key in self._units and " is new " not in text[unit.start() : unit.end() + 5].lower():
                    raise defined_twice(key, _place(*self._units[key]), _place(path, unit))
                self._units[key] = path, unit

    @property
    def libraries(self) -> list[str]:
        """The libraries that the files name, other than the standard ones."""
        clauses = re.findall(r"\blibrary\s+([\w,\s]+);", "\n".join(self._texts.values()).lower())
        return sorted(
            {name for clause in clauses for name in re.findall(r"\w+", clause)} - _STANDARD_LIBRARIES
        )

    def entity(self, top: str) -> Entity:
        """The declaration of `top`, which is `entity` or `entity(architecture)`."""
        name, _, chosen = top.lower().removesuffix(")").partition("(")
        held = ", ".join(key.split()[1] for key in self._units if key.startswith("entity")) or "none"
        require(
            f"entity {name}" in self._units,
            f"there is no entity {name}; check the name. The files hold: {held}",
        )
        bodies = [key.split()[1] for key in self._units if key.endswith(f" of {name}")]
        require(bodies, f"the entity {name} has no architecture; add its file")
        require(
            chosen in bodies if chosen else len(bodies) == 1,
            f"{name} has the architectures {', '.join(bodies)}; choose one: --top '{name}({bodies[0]})'",
        )
        path, unit = self._units[f"entity {name}"]
        text = self._texts[path]
        context = _CONTEXT.search(text, max(0, unit.start() - 4000), unit.start())
        generics, end = _interface(text, unit.end(), "generic")
        return Entity(
            " ".join(context[0].split()) if context else "", generics, _interface(text, end, "port")[0]
        )


def _without_comments(path: Path) -> str:
    text = read_bytes(path, "VHDL file", _LIMIT).decode("latin-1")
    return _TEXT_OR_COMMENT.sub(lambda found: found["text"] or " " + "\n" * found[0].count("\n"), text)


def _place(path: Path, unit: re.Match[str]) -> str:
    line = unit.string.count("\n", 0, unit.start()) + 1
    return f"{path}:{line}"


def _interface(text: str, start: int, keyword: str) -> tuple[list[Item], int]:
    """The items of the generic or port clause at `start`, if there is one, and where it ends."""
    opening = re.compile(rf"[\s;]*{keyword}\s*\(", re.IGNORECASE).match(text, start)
    if opening is None:
        return [], start
    items: list[Item] = []
    depth, start = 0, opening.end()
    for mark in re.compile(r""""[^"\n]*"|(?<![\w)])'.'|[();]""").finditer(text, start):
        depth += {"(": 1, ")": -1}.get(mark[0], 0)
        if depth < 0 or (depth == 0 and mark[0] == ";"):
            items += _items(text[start : mark.start()])
            start = mark.end()
        if depth < 0:
            break
    return items, start


def _items(declaration: str) -> Iterator[Item]:
    found = _ITEM.fullmatch(declaration)
    require(
        found,
        f"cubeshape cannot set {' '.join(declaration.split())!r}; verify an entity that sets it",
    )
    assert found is not None
    for name in map(str.strip, found["names"].split(",")):
        mode, default = (found["mode"] or "in").lower(), found["default"] and found["default"].strip()
        yield Item(
            name if name.startswith("\\") else name.lower(), mode, " ".join(found["type"].split()), default
        )


def generic_value(generic: Item, value: str | int) -> str:
    """The user's `value` as a VHDL literal of the generic's type."""
    text, kind = str(value), generic.type.lower().partition("(")[0].strip().rpartition(".")[2]
    if kind == "string":
        return quoted(text[1:-1] if len(text) > 1 and text[0] == text[-1] == '"' else text)
    if kind in ("std_logic", "std_ulogic", "bit", "character") and len(text) == 1:
        return f"'{text}'"
    is_vector = kind.endswith(("_vector", "signed"))
    if hexadecimal := re.fullmatch(r"0[xX]([\da-fA-F]+)", text):
        return f'x"{hexadecimal[1]}"' if is_vector else f"16#{hexadecimal[1]}#"
    if is_vector and re.fullmatch(r"[01]+", text):
        return quoted(text)
    require(
        re.fullmatch(r"""-?\d[\w.#]*([eE][-+]\d+)?( [a-z]+)?|[A-Za-z]\w*|'.'|\w*"\w*\"""", text, re.ASCII),
        f"{text!r} is no value for the generic {generic.name}, a {generic.type}; write one VHDL literal",
    )
    return f"{text}.0" if kind == "real" and re.fullmatch(r"-?\d+", text) else text
