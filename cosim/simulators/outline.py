"""What slang finds in Verilog sources: their modules and packages, and the top module's ports."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pyslang
from pyslang import ast, parsing, syntax

from cubeshape.support.errors import InputError

from .sources import Sources, defined_twice, literal

_Kind = syntax.SyntaxKind
_DEFINITIONS = (_Kind.ModuleDeclaration, _Kind.InterfaceDeclaration, _Kind.ProgramDeclaration)
_EVENTS = (_Kind.EventControl, _Kind.EventControlWithExpression, _Kind.ImplicitEventControl)
_MACROS = {"icarus": "__ICARUS__=1", "verilator": "VERILATOR=1"}


@dataclass
class _Unit:
    """What one module, package or other item at the top of a file depends on."""

    file: Path  # the one that was named, even if the item is in a file that it includes
    modules: set[str] = field(default_factory=set)
    packages: set[str] = field(default_factory=set)
    scopes: set[str] = field(default_factory=set)  # the first names of dotted references
    names: set[str] = field(default_factory=set)  # of its instances, blocks, ports and variables
    timed: bool = False
    own_clock: bool = False


class Outline:
    """The sources as `simulator` will see them. Anything defined twice is refused."""

    def __init__(self, sources: Sources, simulator: str) -> None:
        self._sources, self._manager = sources, pyslang.SourceManager()
        self._manager.setDisableProximatePaths(True)
        preprocessor, lexer = parsing.PreprocessorOptions(), parsing.LexerOptions()
        preprocessor.predefines = [_MACROS[simulator], *(f"{k}={v}" for k, v in sources.defines.items())]
        preprocessor.additionalIncludePaths = [Path.cwd(), *sources.folders]
        if not sources.systemverilog:
            preprocessor.languageVersion = lexer.languageVersion = pyslang.LanguageVersion.v1364_2005
        self._options = pyslang.Bag([preprocessor, lexer])
        self._trees: list[syntax.SyntaxTree] = []
        self.modules: dict[str, _Unit] = {}
        self._packages: dict[str, _Unit] = {}
        self._places: dict[tuple[bool, str], str] = {}
        self._named = self._parse(sources.paths)
        for file in sources.library_files:
            self._parse([file])
        self.extra_tops = list(sources.extra_tops)
        self._used = self._hierarchy()

    @property
    def parses(self) -> bool:
        """Whether the files are free of syntax errors."""
        return not any(found.isError() for found in self._trees[0].diagnostics)

    @property
    def timed(self) -> bool:
        return any(unit.timed for unit in self._used)

    @property
    def own_clock(self) -> bool:
        return any(unit.own_clock for unit in self._used)

    def ordered_files(self) -> list[Path]:
        """The files as given, except that each package's comes before its first user."""
        ordered: list[Path] = []
        seen = set()

        def place(file: Path) -> None:
            if file not in seen:
                seen.add(file)
                needed = {name for unit in self._named if unit.file == file for name in unit.packages}
                for name in sorted(needed & self._packages.keys()):
                    place(self._packages[name].file)
                ordered.append(file)

        for file in self._sources.paths:
            place(file)
        return ordered

    def compilation(self) -> ast.Compilation:
        """The elaborated design. Its symbols last only as long as it and this outline do."""
        options, flags = ast.CompilationOptions(), ast.CompilationFlags
        self._tops = {self._sources.top, *self.extra_tops}  # slang keeps only views of these strings
        options.topModules = self._tops
        options.paramOverrides = [f"{k}={literal(v)}" for k, v in self._sources.parameters.items()]
        options.defaultTimeScale = pyslang.TimeScale.fromString("1ns/1ps")
        # Simulators allow these, though the standard does not.
        lenient = flags.AllowUseBeforeDeclare | flags.RelaxEnumConversions | flags.AllowHierarchicalConst
        options.flags = lenient | flags.AllowTopLevelIfacePorts
        compilation = ast.Compilation(pyslang.Bag([options]))
        for tree in self._trees:
            compilation.addSyntaxTree(tree)
        return compilation

    def errors(self) -> Iterator[str]:
        """What slang holds to be illegal, each with its place."""
        engine, compilation = pyslang.DiagnosticEngine(self._manager), self.compilation()
        for found in compilation.getAllDiagnostics():
            if found.isError():
                yield f"{self._place(found.location)}: {engine.formatMessage(found)}"

    def _place(self, location: pyslang.SourceLocation) -> str:
        location = self._manager.getFullyExpandedLoc(location)
        return f"{self._manager.getFileName(location)}:{self._manager.getLineNumber(location)}"

    def _parse(self, files: list[Path]) -> list[_Unit]:
        try:
            buffers = [self._manager.readSource(file) for file in files]
        except (OSError, RuntimeError) as error:
            raise InputError(f"cannot read the sources: {error}; check their permissions") from None
        tree = syntax.SyntaxTree.fromBuffers(buffers, self._manager, self._options)
        self._trees.append(tree)
        named = {buffer.id: file for buffer, file in zip(buffers, files, strict=True)}
        units = []
        root: Any = tree.root
        for item in root.members:
            start = location = self._manager.getFullyExpandedLoc(item.getFirstToken().location)
            while self._manager.isIncludedFileLoc(location):
                location = self._manager.getFullyExpandedLoc(self._manager.getIncludedFrom(location.buffer))
            units.append(unit := _survey(item, named.get(location.buffer, files[0])))
            is_package = item.kind == _Kind.PackageDeclaration
            if is_package or item.kind in (*_DEFINITIONS, _Kind.UdpDeclaration):
                name = (item if item.kind == _Kind.UdpDeclaration else item.header).name.valueText
                if name and (is_package, name) in self._places:
                    kind = "package" if is_package else "module"
                    raise defined_twice(f"{kind} {name}", self._places[is_package, name], self._place(start))
                self._places[is_package, name] = self._place(start)
                (self._packages if is_package else self.modules)[name] = unit
        return units

    def _module(self, name: str) -> _Unit | None:
        """A module of the files, or else of NAME.v in a folder, where the simulators also look."""
        if name not in self.modules:
            suffixes = (".v", ".sv", *self._sources.library_suffixes)
            files = (folder / (name + suffix) for folder in self._sources.folders for suffix in suffixes)
            if file := next(filter(os.path.isfile, files), None):
                self._parse([file])
        return self.modules.get(name)

    def _hierarchy(self) -> list[_Unit]:
        """The modules under the tops. A module that is only referred to by name becomes an extra top."""
        used: dict[str, _Unit | None] = {}
        waiting = [self._sources.top, *self.extra_tops]
        while True:
            while waiting:
                if (name := waiting.pop()) not in used:
                    used[name] = unit = self._module(name)
                    waiting += unit.modules if unit else ()
            units = [unit for unit in used.values() if unit]
            scopes = {name for unit in units for name in unit.scopes}
            scopes -= {*used, *(name for unit in units for name in unit.names)}
            waiting = [name for name in sorted(scopes) if self._module(name)]
            if not waiting:
                return units
            self.extra_tops += waiting


def _waits_for_event(process: Any) -> bool:
    found: list[object] = []
    process.visit(lookup_table=dict.fromkeys(_EVENTS, found.append))
    return bool(found)


def _survey(item: Any, file: Path) -> _Unit:
    unit = _Unit(file)

    def scoped(node: Any) -> None:
        kind = unit.packages if node.separator.rawText == "::" else unit.scopes
        kind.add(node.getFirstToken().valueText)

    def delay(node: Any) -> None:
        unit.timed = True
        # A delay in a process that waits for no event repeats by itself.
        while node is not None and node.kind not in (_Kind.AlwaysBlock, _Kind.ForeverStatement):
            node = node.parent
        unit.own_clock |= node is not None and not _waits_for_event(node)

    def named(node: Any) -> None:
        unit.names.add(node.name.valueText)

    item.visit(
        lookup_table={
            _Kind.HierarchyInstantiation: lambda node: unit.modules.add(node.type.valueText),
            _Kind.PackageImportItem: lambda node: unit.packages.add(node.package.valueText),
            _Kind.ScopedName: scoped,
            **dict.fromkeys((_Kind.DelayControl, _Kind.Delay3), delay),
            **dict.fromkeys((_Kind.InstanceName, _Kind.NamedBlockClause, _Kind.Declarator), named),
        }
    )
    return unit
