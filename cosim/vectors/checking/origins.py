"""Where a capture's inputs are, and which core it is from."""

from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from cubeshape.golden import Design, InputError
from cubeshape.golden.roles import layout, roles_of

from ..stamp import stamped_options
from ..streams import FLAGS, core_of
from .capture import Capture
from .columns import Chosen

if TYPE_CHECKING:
    from cubeshape.rtl.bundle import Bundle
    from cubeshape.rtl.interface import Interface


def find_stimulus(output: Capture, stimulus: Path | None, chosen: Chosen, stack: ExitStack) -> Capture:
    """The file with the inputs. One that `vectors` wrote has them beside it."""
    stamp = output.sheet.stamp
    if stamp and stamp.end == "in":
        raise InputError(f"{output.path} is stimulus; give the module's output, and this file as --stimulus")
    if stimulus is None and stamp:
        beside = Path(output.path.parent, f"{stamp.role}_in{output.path.suffix}")
        stimulus = beside if beside.is_file() else None
    if stimulus is not None:
        if stimulus.is_file() and output.path.is_file() and stimulus.samefile(output.path):
            return output
        # The clock and the reset that the user names are the capture's.
        others = {
            port: name
            for port, name in chosen.items()
            if not port.startswith(("m_axis_", "clk", "rst", *FLAGS))
        }
        return Capture(stimulus, "stimulus file", others, stack)
    if not (output.sheet.names or len(chosen) > 1) or not output.sheet.count or stamp:
        raise InputError(f"{output.path} does not hold the inputs; give them with --stimulus FILE")
    return output


def find_core(
    design: Design,
    bundle: "Bundle | None",
    role: str | None,
    told: dict[str, int],
    source: Capture,
    output: Capture,
) -> "Interface":
    """Its options are those that the user has `told`, then the bundle's, or else those of the vectors."""
    role = _role(design, role, source, output)
    given, expected = (
        dict(file.sheet.stamp.options) if file.sheet.stamp else {} for file in (source, output)
    )
    if bundle is None:
        return core_of(design, role, None, **{**given, **expected, **told})
    core = core_of(design, role, bundle.options, **told)
    # A stimulus without sidebands suits any bundle: what depends on them is then not checked.
    written, built = (
        [options.get(name) for name in ("input_tlast", "tuser_bits")]
        for options in (given, stamped_options(core))
    )
    if any(written) and written != built:
        raise InputError(
            f"{source.path} was written for another tlast or tuser than {bundle.folder} has; "
            "run `cubeshape vectors` on that bundle"
        )
    return core


def _role(design: Design, role: str | None, source: Capture, output: Capture) -> str:
    for file in (source, output):
        stamp = file.sheet.stamp
        if stamp and stamp.design != design.digest:
            raise InputError(
                f"{file.path} was written for another design ({stamp.design[:12]}, not "
                f"{design.digest[:12]}); give that design, or run `cubeshape vectors` again"
            )
    expected, given = output.sheet.stamp, source.sheet.stamp
    role = role or (expected and expected.role) or (given.role if given and given.end == "in" else None)
    if role is None:
        raise InputError(
            f"the files do not say which module they are from; pass --role {'|'.join(roles_of(design))}"
        )
    if expected and expected.role != role:
        raise InputError(f"{output.path} is the output of the {expected.role}, not the {role}; check --role")
    if given and layout(design, given.role)[given.end == "out"] != layout(design, role)[0]:
        raise InputError(f"{source.path} is not an input of the {role}; give its {role}_in file")
    return role
