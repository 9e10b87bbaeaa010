"""What to compile: the files, the top module, include paths, defines and parameters."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from pathlib import Path

from cubeshape.support.errors import InputError, require
from cubeshape.support.files import PathLike

from .filelist import FileList, is_file_list

IDENTIFIER = re.compile(r"[A-Za-z_][A-Za-z0-9_$]*")
_NUMBER = re.compile(r"-?\d[\d_]*(\.\d+)?([eE][-+]?\d+)?|\d*'[sS]?[bodhBODH][\da-fA-F_]+", re.ASCII)
_VHDL_SUFFIXES = (".vhd", ".vhdl", ".vho")
PREAMBLE = "cubeshape_preamble"


@dataclass(frozen=True)
class Sources:
    """The files of a module, and how to elaborate it.

    Args:
        files: Verilog and SystemVerilog files, or VHDL files, or file lists (`.f`) that name them.
            A list is read at once, and what it holds joins these fields. Packages may come in any order.
        top: The module or entity. In VHDL, `entity(architecture)` chooses among architectures.
        includes: The folders of included files.
        defines: Macros and their values. They override those of a file list.
        parameters: Values for the parameters or generics of `top`.
        extra_tops: Further Verilog modules to elaborate beside `top`. One that the module refers to by
            name, as in `glbl.GSR`, is found without this.
        libraries: Verilog folders (`-y`) and files (`-v`) in which to look for missing modules.
        library_suffixes: The suffixes of the files in those folders, besides `.v` and `.sv`.
        systemverilog: Whether SystemVerilog's keywords are reserved. Verilog-2005 is tried if that fails.
        preamble: Set by cubeshape: its own modules, which are compiled with the files.
        timed: Set by cubeshape: the Verilog has `#` delays.
        own_clock: Set by cubeshape: it makes a clock from such delays.
        vhdl_standard: Set by cubeshape: "08", or "93c" if the files need that.
        context: Set by cubeshape: the `library` and `use` clauses of a VHDL `top`.
    """

    files: Sequence[PathLike]
    top: str
    _: KW_ONLY
    includes: Sequence[PathLike] = ()
    defines: Mapping[str, str | int] = field(default_factory=dict)
    parameters: Mapping[str, str | int] = field(default_factory=dict)
    extra_tops: Sequence[str] = ()
    libraries: Sequence[PathLike] = ()
    library_suffixes: Sequence[str] = ()
    systemverilog: bool = True
    preamble: str = ""
    timed: bool = False
    own_clock: bool = False
    vhdl_standard: str = "08"
    context: str = ""

    def __post_init__(self) -> None:
        if any(map(is_file_list, self.files)):
            self._expand_lists()
        require(self.files, "there is no source file; name one, or a file list that does")
        for file in map(Path, self.files):
            require(file.is_file(), f"there is no {_language(file)} file {file}; check the path")
            require(
                _language(file) == _language(self.files[0]),
                f"{self.files[0]} is {_language(self.files[0])} and {file} is {_language(file)}, and no free "
                "simulator runs both at once; verify the part in one language, or run `cubeshape vectors` "
                "through your own simulator and give its output to `cubeshape check`",
            )
        for folder in map(Path, self.includes):
            require(folder.is_dir(), f"there is no include folder {folder}; check the path")
        for library in map(Path, self.libraries):
            require(library.exists(), f"there is no library {library}; check the path")
        self._check_names()

    def _expand_lists(self) -> None:
        found = FileList.of(self.files)
        expanded = {
            "files": found.files,
            "includes": [*self.includes, *found.includes],
            "defines": {**found.defines, **self.defines},
            "libraries": [*self.libraries, *found.libraries],
            "library_suffixes": [*self.library_suffixes, *found.suffixes],
        }
        for name, value in expanded.items():
            object.__setattr__(self, name, value)

    def _check_names(self) -> None:
        top = re.sub(r"\(\w+\)$", "", self.top) if self.is_vhdl else self.top
        named = {"module": [top, *self.extra_tops], "define": self.defines, "parameter": self.parameters}
        for what, names in named.items():
            for name in names:
                require(
                    IDENTIFIER.fullmatch(name),
                    f"the {what} name {name!r} is not a {_language(self.files[0])} identifier; check it",
                )
        for name, value in (*self.defines.items(), *self.parameters.items()):
            require(
                str(value).isprintable(),
                f"the value of {name} holds a control character; give one line of text",
            )
        require(
            not self.is_vhdl or not (self.defines or self.extra_tops or self.libraries),
            "macros, libraries and extra tops are for Verilog; leave them out, and set VHDL generics with -P",
        )

    @property
    def is_vhdl(self) -> bool:
        """Whether the files are VHDL."""
        return _language(self.files[0]) == "VHDL"

    @property
    def simulators(self) -> tuple[str, ...]:
        """The simulators that read the files' language. The first is the default."""
        return ("ghdl",) if self.is_vhdl else ("icarus", "verilator")

    @property
    def paths(self) -> list[Path]:
        """The files as absolute paths. One that is named twice comes once."""
        first: dict[Path, Path] = {}
        for file in map(Path, self.files):
            first.setdefault(file.resolve(), file.absolute())
        return list(first.values())

    @property
    def folders(self) -> list[Path]:
        """Where includes and missing modules are sought: the given folders, then those of the files."""
        given = [path for path in map(Path, (*self.includes, *self.libraries)) if path.is_dir()]
        return list(dict.fromkeys(path.absolute() for path in (*given, *(p.parent for p in self.paths))))

    @property
    def library_files(self) -> list[Path]:
        """The `libraries` that are files, as absolute paths."""
        return [path.absolute() for path in map(Path, self.libraries) if path.is_file()]

    def inside(self, top: str, text: str) -> "Sources":
        """These sources under a new top module, which instantiates the old one.

        Args:
            top: The new module's name.
            text: Its source.
        """
        return replace(self, top=top, parameters={}, extra_tops=(), context="", preamble=self.preamble + text)

    def arguments(self, scratch: Path) -> list[str]:
        """The options and files as Icarus and Verilator both spell them.

        Args:
            scratch: A folder for the preamble. That comes first, so that the files inherit its timescale.
        """
        preamble = scratch / f"{PREAMBLE}.v"
        preamble.write_text(f"`timescale 1ns / 1ps\n{self.preamble}", encoding="utf-8")
        return [
            *(f"-I{folder}" for folder in self.folders),
            *(f"-D{name}={value}" for name, value in self.defines.items()),
            *map(str, [preamble, *self.paths]),
        ]


def _language(file: PathLike) -> str:
    return "VHDL" if Path(file).suffix.lower() in _VHDL_SUFFIXES else "Verilog"


def defined_twice(what: str, first: str, second: str) -> InputError:
    """The refusal of two definitions, of which a simulator might silently take either."""
    return InputError(f"the {what} is defined twice, at {first} and at {second}; leave out one of them")


def literal(value: str | int) -> str:
    """A parameter's value in Verilog: a number as it is, anything else as a string."""
    text = str(value)
    if re.fullmatch(r"0[xX][\da-fA-F]+", text):
        return f"{4 * len(text[2:])}'h{text[2:]}" if len(text) > 10 else f"'h{text[2:]}"
    if _NUMBER.fullmatch(text):
        return text
    if len(text) > 1 and text[0] == text[-1] == '"':
        text = text[1:-1]
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


@dataclass(frozen=True)
class Port:
    """A port, as elaborated.

    Args:
        direction: "input", "output" or "inout".
        width: Its bits.
        indices: A vector's indices as declared, from the least significant bit up. Empty for other types.
        has_default: An input that may be left open.
    """

    direction: str
    width: int
    indices: tuple[int, ...] = ()
    has_default: bool = False


def indices_of(left: int, right: int) -> tuple[int, ...]:
    """The `Port.indices` of the range `[left:right]`."""
    return tuple(range(right, left + 1) if left >= right else range(right, left - 1, -1))
