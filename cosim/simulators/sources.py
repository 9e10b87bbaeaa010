"""What to compile: Verilog files, the top module, include paths, defines and parameters."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path

from cubeshape.support.errors import InputError
from cubeshape.support.files import PathLike

IDENTIFIER = re.compile(r"[A-Za-z_][A-Za-z0-9_$]*")
_NUMBER = re.compile(r"-?\d[\d_]*(\.\d+)?([eE][-+]?\d+)?|\d*'[sS]?[bodhBODH][\da-fA-F_]+", re.ASCII)


@dataclass(frozen=True)
class Sources:
    """Verilog or SystemVerilog files in compile order, and how to elaborate the module `top`."""

    files: Sequence[PathLike]
    top: str
    _: KW_ONLY
    includes: Sequence[PathLike] = ()
    defines: Mapping[str, str | int] = field(default_factory=dict)
    parameters: Mapping[str, str | int] = field(default_factory=dict)
    # Generated Verilog, compiled before the files so that they inherit its timescale.
    preamble: str = ""
    systemverilog: bool = True

    def __post_init__(self) -> None:
        for what, names in (("module", [self.top]), ("define", self.defines), ("parameter", self.parameters)):
            for name in names:
                if not IDENTIFIER.fullmatch(name):
                    raise InputError(f"the {what} name {name!r} is not a Verilog identifier; check it")
        for name, value in (*self.defines.items(), *self.parameters.items()):
            if not str(value).isprintable():
                raise InputError(f"the value of {name} holds a control character; give one line of text")
        for file in map(Path, self.files):
            if not file.is_file():
                raise InputError(f"there is no Verilog file {file}; check the path")
            if file.suffix.lower() in (".vhd", ".vhdl"):
                raise InputError(f"{file} is VHDL; give a Verilog netlist of it, or use `cubeshape vectors`")
        for folder in map(Path, self.includes):
            if not folder.is_dir():
                raise InputError(f"there is no include folder {folder}; check the path")

    @property
    def folders(self) -> list[Path]:
        """The include path: the given folders, then those of the files."""
        folders = [*map(Path, self.includes), *(Path(file).parent for file in self.files)]
        return list(dict.fromkeys(folder.absolute() for folder in folders))

    def arguments(self, scratch: Path) -> list[str]:
        """The options and files as both simulators spell them. The preamble is written to `scratch`."""
        preamble = scratch / "cubeshape_preamble.v"
        preamble.write_text(f"`timescale 1ns / 1ps\n{self.preamble}", encoding="utf-8")
        files = [Path(file).absolute() for file in self.files]
        return [
            *(f"-I{folder}" for folder in self.folders),
            *(f"-D{name}={value}" for name, value in self.defines.items()),
            *map(str, [preamble, *files]),
        ]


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
    """A port as a simulator elaborated it. The direction is input, output or inout."""

    direction: str
    width: int
