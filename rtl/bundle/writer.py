"""Puts the parts of a bundle together and writes them, all or none."""

from cubeshape.golden import Design
from cubeshape.golden.beats import ROLES
from cubeshape.golden.files import PathLike, write_tree

from .. import Options, build
from .manifest import Bundle, describe, manifest_text

_DEFAULT = Options()


def write_bundle(
    design: Design, folder: PathLike, options: Options = _DEFAULT, *, force: bool = False
) -> Bundle:
    """Write the bundle of a design. Only `force` replaces a file that is not ours, or was edited."""
    cores = {role: build(design, role, options) for role in ROLES}
    bundle = describe(folder, design, options, {role: core.latency for role, core in cores.items()})
    files = {
        "design.json": design.to_json(),
        "bundle.json": manifest_text(bundle),
        **{bundle.relative(role): core.verilog for role, core in cores.items()},
    }
    write_tree(folder, files, force=force)
    return bundle
