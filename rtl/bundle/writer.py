"""Puts the parts of a bundle together and writes them, all or none."""

from cubeshape.golden import Design
from cubeshape.golden.roles import ROLES
from cubeshape.support.files import PathLike, write_tree

from .. import Options, build
from .manifest import Bundle, describe, manifest_text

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
    """Write the bundle of a design. Only `force` replaces a file that is not ours, or was edited.

    `rtl_only` writes just what `verify`, `prove` and `synth` read, in about half the time.
    """
    cores = {role: build(design, role, options) for role in ROLES}
    bundle = describe(folder, design, options, {role: core.latency for role, core in cores.items()})
    files = {
        "design.json": design.to_json(),
        "bundle.json": manifest_text(bundle),
        **{bundle.relative(role): core.verilog for role, core in cores.items()},
    }
    write_tree(folder, files if rtl_only else files | _companions(bundle), force=force)
    return bundle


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
        f"{name}.core": "fusesoc.core",
        f"constraints/{name}.xdc": "clock.sdc",
        f"constraints/{name}.sdc": "clock.sdc",
        f"constraints/{name}.lpf": "clock.lpf",
    }
    mhz = _TARGET_MHZ[bundle.options.pipeline]
    return {
        **{path: render(template, bundle, mhz=mhz) for path, template in templates.items()},
        **testbench_files(bundle),
        **c_model_files(bundle),
        "datasheet.html": datasheet(bundle),
    }
