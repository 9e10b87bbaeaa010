"""Compiling with Verilator, through the build cache.

The compiler is called directly: make cannot build under a path with spaces, and would compile the
runtime library again for every model. The cache key is the C++ that Verilator has just written, so it
covers every file, include, define and option.
"""

import os
import re
import sys
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from cubeshape.support.errors import InputError, ToolError
from cubeshape.support.files import PathLike
from cubeshape.support.processes import run

from .sources import Sources, literal
from .tools import CompileError, cached, check_memory, digest_of, find_compiler, find_verilator, version_of

_COMMON_HEADER = "".join(f'#include "verilated{part}.h"\n' for part in ("", "_dpi", "_syms", "_vpi"))
# Versions of C++. Only a model with delays needs the coroutines of C++20.
_PLAIN, _COROUTINES = "17", "20"
# Verilator's optional hooks are weak symbols, which Apple's linker wants to be told about.
_WEAK = "-Wl,-U,__Z15vl_time_stamp64v,-U,__Z13sc_time_stampv,-U,_vlog_startup_routines"


def _verilate(sources: Sources, folder: Path, options: Sequence[str]) -> None:
    verilator = find_verilator()
    result = run(
        [
            *(verilator.program, "--cc", "--prefix", "Vtop", "--Mdir", folder, "--top-module", sources.top),
            *("--quiet", "-Wno-fatal", "-Wno-lint", "-Wno-style", "-Werror-MODDUP"),
            *(f"+libext+{suffix}" for suffix in sources.library_suffixes),
            *(word for path in sources.library_files for word in ("-v", path)),
            *([] if sources.systemverilog else ["--default-language", "1364-2005"]),
            *(f"-G{name}={literal(value)}" for name, value in sources.parameters.items()),
            *options,
            *sources.arguments(folder),
        ],
        env=verilator.env,
    )
    check_memory(result, "Verilator")
    if not result.ok:
        errors = result.output[max(result.output.find("%Error"), 0) :]
        excerpt = type(result)(result.status, errors).excerpt()
        if "%Error-NOTIMING" in errors:
            raise InputError(
                "the compiled loop cannot wait for time or for events, as this code does; use --beats N, or "
                f"verify the logic below it:\n{excerpt}"
            )
        raise CompileError(f"Verilator cannot compile the Verilog:\n{excerpt}")


def lint(sources: Sources, folder: Path) -> None:
    """Raise CompileError if Verilator cannot elaborate the sources."""
    _verilate(sources, folder, ["--lint-only", "--timing"])


def build(
    sources: Sources,
    main: str,
    *,
    options: Sequence[str] = (),
    optimise: str = "-O0",
    link: Sequence[str] = (),
    timing: bool = False,
) -> Path:
    """The program made of the model, class `Vtop`, and the C++ text `main`.

    `options` go to Verilator (`--trace` for VCD), `link` to the linker (`-shared` for a library).
    Delays are run only with `timing`, for which `main` must advance the time.
    """
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        _verilate(sources, folder, ["--timing" if timing else "--no-timing", *options])
        makefile = (folder / "Vtop_classes.mk").read_text()
        switches = [f"-D{name}={value}" for name, value in re.findall(r"(?m)^(VM_\w+) = (\d)$", makefile)]
        language = _COROUTINES if "-DVM_TIMING=1" in switches else _PLAIN
        texts = {path.name: path.read_bytes() for path in sorted(folder.glob("Vtop*")) if _is_code(path)}
        # Messages in the model name its files. Without their folders, a copy of a bundle is built once.
        for home in sorted({scratch, *(str(Path(f).absolute().parent) for f in sources.files)}, reverse=True):
            texts = {
                name: text.replace(b'"' + os.fsencode(home) + b"/", b'"') for name, text in texts.items()
            }
        units = _listed(makefile, "CLASSES|SUPPORT")
        texts["all.cpp"] = ("".join(f'#include "{unit}.cpp"\n' for unit in units) + main).encode()

        def make(target: Path) -> None:
            for name, text in texts.items():
                (folder / name).write_bytes(text)
            with ThreadPoolExecutor(os.cpu_count()) as pool:
                header = pool.submit(_precompiled_header, language, optimise)
                runtime = list(pool.map(_runtime_object, _listed(makefile, "GLOBAL")))
            source = ("-include", header.result().with_suffix(""), folder / "all.cpp")
            strip = _WEAK if sys.platform == "darwin" else "-s"
            _compile(language, optimise, *switches, *source, *runtime, *link, strip, "-o", target / "model")

        key: list[str | bytes] = [_toolchain(), optimise, *switches, *link, *texts, *texts.values()]
        return cached("verilator", key, "model", make)


def _is_code(path: Path) -> bool:
    return path.suffix in (".cpp", ".h")


def _listed(makefile: str, kinds: str) -> list[str]:
    """The units that the makefile lists under VM_<kind>_FAST and VM_<kind>_SLOW."""
    lists = re.findall(rf"VM_(?:{kinds})_\w+ \+= \\\n((?:[ \t]+\w+ \\\n)*)", makefile)
    return re.findall(r"\w+", "".join(lists))


def _command() -> list[str]:
    include = find_verilator().root / "include"
    flags = ["-w", "-pipe", "-fPIC", "-pthread", "-DVERILATOR=1"]
    return [str(find_compiler()), *flags, f"-I{include}", f"-I{include / 'vltstd'}"]


def _toolchain() -> str:
    """A digest of the compiler and of Verilator's runtime sources."""
    runtime = sorted(path for path in (find_verilator().root / "include").iterdir() if _is_code(path))
    return digest_of([*_command(), version_of(find_compiler()), *(path.read_bytes() for path in runtime)])


def _compile(language: str, *arguments: PathLike) -> None:
    result = run([*_command(), f"-std=gnu++{language}", *arguments])
    check_memory(result, "the C++ compiler")
    if not result.ok:
        raise ToolError(
            f"{find_compiler()} cannot build Verilator's model; set CXX to a C++{language} compiler, "
            f"or use --sim icarus:\n{result.excerpt()}"
        )


def _runtime_object(unit: str) -> Path:
    source = find_verilator().root / "include" / f"{unit}.cpp"
    language = _COROUTINES if unit == "verilated_timing" else _PLAIN
    return cached(
        "verilator-runtime",
        [_toolchain(), unit],
        "unit.o",
        lambda target: _compile(language, "-O0", "-c", source, "-o", target / "unit.o"),
    )


def _precompiled_header(language: str, optimise: str) -> Path:
    """Parsing verilated.h takes longer than compiling most models."""

    def make(target: Path) -> None:
        (target / "common.h").write_text(_COMMON_HEADER)
        _compile(language, optimise, "-x", "c++-header", target / "common.h", "-o", target / "common.h.gch")

    key = [_toolchain(), _COMMON_HEADER, language, optimise]
    return cached("verilator-runtime", key, "common.h.gch", make)
