"""Reading the file lists (`.f`) that simulators take with -f and -F."""

import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from cubeshape.support.errors import InputError
from cubeshape.support.files import PathLike, decode_text, read_bytes

_SUFFIXES = (".f", ".vc", ".flist", ".lst")
_LIMIT = 4 << 20
_MOST_LISTS = 1000
# A comment starts only where a word could, so `rtl//a.v` is a path.
_TOKEN = re.compile(
    r"""/\*.*?\*/|(?://|#)[^\n]*|\\\n|(?P<word>(?:"[^"\n]*"|\\"|(?!\\\n)[^\s"])+|")""", re.DOTALL
)
_VARIABLE = re.compile(r"\$(?:\{(\w+)\}|\((\w+)\)|(\w+))")
# Options of other simulators that change nothing in what is compiled.
_IGNORED = re.compile(
    r"-(sv|sverilog|v2k|full64|64bit|quiet|nologo|93|2002|2008|W[\w-]+)|\+(v2k|sv|librescan)"
)


def is_file_list(path: PathLike) -> bool:
    """Whether the suffix is that of a file list."""
    return Path(path).suffix.lower() in _SUFFIXES


@dataclass
class FileList:
    """All that some file lists hold, in order."""

    files: list[Path] = field(default_factory=list)
    includes: list[Path] = field(default_factory=list)
    defines: dict[str, str] = field(default_factory=dict)
    libraries: list[Path] = field(default_factory=list)
    suffixes: list[str] = field(default_factory=list)
    lists_read: int = 0

    @classmethod
    def of(cls, paths: Iterable[PathLike]) -> "FileList":
        """Read those of `paths` that are lists, and take the others as source files."""
        found = cls()
        for path in map(Path, paths):
            if is_file_list(path):
                _Reader(found, path, (), beside=path.suffix == ".F").read()
            else:
                found.files.append(path)
        return found


class _Reader:
    """One list. After -F its paths start `beside` it. Otherwise they may start in the working folder too."""

    def __init__(self, found: FileList, path: Path, parents: tuple[Path, ...], *, beside: bool) -> None:
        self._found, self._path, self._beside = found, path, beside
        self._parents = (*parents, path.resolve())
        self._line = 1

    def read(self) -> None:
        self._found.lists_read += 1
        words = self._words(decode_text(read_bytes(self._path, "file list", _LIMIT)))
        for word in words:
            if word in ("-f", "-F", "-file", "-y", "-v", "-I", "-incdir", "-D", "-define"):
                value = next(words, None)
                if value is None:
                    raise self._error(f"{word} is the last word; put its value after it")
                self._option(word, value)
            elif word.startswith(("+incdir+", "+define+", "+libext+")):
                _, option, *values = re.findall(r'^|(?:"[^"]*"|[^+])+', word)
                for value in values:
                    self._option(f"-{option}", value)
            elif word.startswith(("-I", "-D")):
                self._option(word[:2], word[2:])
            elif not word.startswith(("-", "+")):
                self._option("-f" if is_file_list(word) else "", word)
            elif not _IGNORED.fullmatch(word):
                raise self._error(
                    f"cubeshape does not take the option {word}; remove it, or use a list with only files, "
                    "-f, -F, -y, -v, +incdir+, +define+ and +libext+"
                )

    def _words(self, text: str) -> Iterator[str]:
        position = 0
        for token in _TOKEN.finditer(text):
            self._line += text.count("\n", position, token.start())
            position, word = token.start(), token["word"]
            if word == '"' or (word or "").startswith("/*"):
                raise self._error("a quotation or a comment is never closed; close it")
            if word:
                yield _VARIABLE.sub(self._variable, word)

    def _variable(self, match: re.Match[str]) -> str:
        name = match[1] or match[2] or match[3]
        if name not in os.environ:
            raise self._error(f"the environment variable {name} is not set; set it")
        return os.environ[name]

    def _option(self, option: str, value: str) -> None:
        found = self._found
        if option in ("-D", "-define"):
            name, equals, text = value.partition("=")
            found.defines[name] = text.replace('\\"', '"') if equals else "1"
        elif option == "-libext":
            found.suffixes.append(value)
        elif option in ("-f", "-F", "-file"):
            path = self._locate(value)
            if path.resolve() in self._parents:
                raise self._error(f"{value} includes itself; remove this line")
            if found.lists_read >= _MOST_LISTS or len(self._parents) > 50:
                raise self._error(f"the lists nest over 50 deep, or number over {_MOST_LISTS}; merge some")
            _Reader(found, path, self._parents, beside=option == "-F").read()
        else:
            kind = found.libraries if option in ("-y", "-v") else found.includes if option else found.files
            kind.append(self._locate(value))

    def _locate(self, word: str) -> Path:
        if "\ufffd" in word:
            raise self._error(f"the path {word[:200]!r} is in an unknown encoding; save the list as UTF-8")
        name = word.replace('"', "").replace("\\", "/")
        name = os.path.expanduser(os.fsdecode(name.encode(errors="surrogateescape")))  # in any locale
        places = [self._path.parent / name, *([] if self._beside else [Path(name)])]
        existing = {os.path.realpath(place): place for place in places if os.path.exists(place)}
        if not existing:
            where = "beside the list" + ("" if self._beside else " or in the working folder")
            raise self._error(
                f"there is no {word[:200]!r} {where}; check the path, and quote one with spaces"
            )
        if len(existing) > 1 and places[1].is_file():
            raise self._error(
                f"{word} could be {places[0]} or {places[1].absolute()}; read the list with -F to mean "
                "the first, or write the full path"
            )
        # A folder that is in both places is the working folder's, as after -f in any simulator.
        return list(existing.values())[-1]

    def _error(self, problem: str) -> InputError:
        return InputError(f"{self._path}, line {self._line}: {problem}")
