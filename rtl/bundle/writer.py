"""Puts the parts of a bundle together and writes them, all or none."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from cubeshape.golden import Design
from cubeshape.golden.modulator.beats import check_input_rate
from cubeshape.golden.roles import roles_of
from cubeshape.support.errors import InputError, require
from cubeshape.support.files import PathLike, write_tree

from .. import Options, build
from ..header import generate_command
from .manifest import Bundle, describe, load_bundle, manifest_text

_DEFAULT = Options()
_TARGET_MHZ = {"deep": 200, "shallow": 100}


def write_bundle(
    design: Design,
    folder: PathLike,
    options: Options = _DEFAULT,
    *,
    rtl_only: bool = False,
    force: bool = False,
) -> Bundle:
    """Write the bundle of a design: all of its files, or none.

    Args:
        design: The design to generate.
        folder: Where to write. The files of an earlier bundle there are replaced.
        options: How the cores are built.
        rtl_only: Write just what `verify`, `prove` and `synth` read, in about half the time.
        force: Also replace files that cubeshape did not write, or that were edited.
    """
    _check_samples_per_clock(design, options)
    cores = {role: build(design, role, options) for role in roles_of(design)}
    bundle = describe(folder, design, options, {role: core.latency for role, core in cores.items()})
    files = {
        "design.json": design.to_json(),
        "bundle.json": manifest_text(bundle),
        **{bundle.relative(role): core.verilog for role, core in cores.items()},
    }
    write_tree(folder, files if rtl_only else files | _companions(bundle), force=force)
    return bundle


@contextmanager
def open_bundle(path: PathLike) -> Iterator[Bundle]:
    """A bundle, whose files last until the `with` block ends.

    Args:
        path: A bundle's folder, or a design file. The cores of a design file are generated with the
            default options, in a temporary folder.
    """
    if Path(path).is_dir():
        yield load_bundle(path)
        return
    require(Path(path).exists(), f"{path} does not exist; give a design file or a bundle's folder")
    design = Design.load(path)
    with tempfile.TemporaryDirectory(prefix="cubeshape-") as folder:
        yield write_bundle(design, folder, rtl_only=True)


def _check_samples_per_clock(design: Design, options: Options) -> None:
    """Refuse at once, and not after the other cores are built."""
    if design.modulator is not None:
        check_input_rate(design.lattice, design.qam, design.modulator.oversampling, options.samples_per_clock)
    elif options.samples_per_clock > 1:
        raise InputError(
            "--samples-per-clock is for the modulator, and this design has none; "
            "leave it out, or make the design with --rolloff"
        )


def _companions(bundle: Bundle) -> dict[str, str]:
    from .c_model import c_model_files
    from .datasheet import datasheet
    from .render import render
    from .testbench import testbench_files

    name = bundle.options.name
    templates = {
        "README.md": "README.md",
        "LICENSE": "LICENSE",
        f"{name}.f": "files.f",
        f"vhdl/{name}_pkg.vhd": "components.vhd",
        f"constraints/{name}.xdc": "clock.sdc",
        f"constraints/{name}.sdc": "clock.sdc",
        f"constraints/{name}.lpf": "clock.lpf",
    }
    values = {"mhz": _TARGET_MHZ[bundle.options.pipeline], "command": generate_command(bundle.options)}
    return {
        **{path: render(template, bundle, **values) for path, template in templates.items()},
        f"{name}.core": render("fusesoc.core", bundle, pinned=False),
        f"{name}_pinned.core": render("fusesoc.core", bundle, pinned=True),
        **testbench_files(bundle),
        **c_model_files(bundle),
        "datasheet.html": datasheet(bundle),
    }
