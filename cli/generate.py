"""`cubeshape generate`: write the Verilog bundle of a design."""

import argparse
import dataclasses
from pathlib import Path

from .common import Outcome, add_force, table
from .values import DESIGN_HELP, whole_number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("design", type=Path, help=DESIGN_HELP)
    parser.add_argument(
        "-o", "--output", type=Path, default=Path("ip"), metavar="FOLDER", help="where to write (default ip)"
    )
    parser.add_argument(
        "--name", default="cubeshape", help="prefix of modules, files and C functions (default cubeshape)"
    )
    parser.add_argument("--dsp", action="store_true", help="multiply in DSP blocks, not in logic")
    parser.add_argument(
        "--pipeline",
        choices=("deep", "shallow"),
        default="deep",
        help="deep for clock rate (default); shallow for fewer registers and less latency",
    )
    parser.add_argument(
        "--handshake",
        choices=("axis", "valid"),
        default="axis",
        help="axis has back-pressure (default); valid has no tready, for a path that never stalls",
    )
    ports = parser.add_argument_group("ports")
    ports.add_argument("--reset-active-low", action="store_true", help="the port rst_n in place of rst")
    ports.add_argument(
        "--input-tlast",
        action="store_true",
        help="add s_axis_tlast: the transmitter drops and flags a short codeword; other cores pass it on",
    )
    ports.add_argument(
        "--tuser-bits",
        type=whole_number(0, 64),
        default=0,
        metavar="N",
        help="add s_axis_tuser of N bits, which come out on m_axis_tuser (default 0)",
    )
    ports.add_argument(
        "--msb-align", action="store_true", help="DAC words at the top of their 16-bit fields, zeros below"
    )
    ports.add_argument("--zero-idle", action="store_true", help="m_axis_tdata is 0 while tvalid is low")
    ports.add_argument(
        "--interval",
        type=whole_number(1, 1024),
        default=1,
        metavar="N",
        help="with --handshake valid: inputs come at least N clocks apart, and so do the time slots",
    )
    ports.add_argument(
        "--samples-per-clock",
        type=whole_number(1, 4),
        default=1,
        metavar="N",
        help="samples in a beat of the modulator: 1 (default), 2 or 4, and at most its oversampling",
    )
    add_force(parser)


def run(args: argparse.Namespace) -> Outcome:
    from cubeshape.golden import Design
    from cubeshape.rtl import Options
    from cubeshape.rtl.bundle import write_bundle
    from cubeshape.rtl.bundle.identity import fusesoc_name, namesakes
    from cubeshape.rtl.ports import interface_of

    options = Options(**{field.name: getattr(args, field.name) for field in dataclasses.fields(Options)})
    design = Design.load(args.design)
    bundle = write_bundle(design, args.output, options, force=args.force)
    modules = {}
    for role, module in bundle.modules.items():
        core = interface_of(design, role, options)
        bits_in, bits_out = core.beat_in.width, core.beat_out.width
        modules[role] = {**dataclasses.asdict(module), "bits_in": bits_in, "bits_out": bits_out}
    warnings = [
        f"{folder} holds other cores that are also called {options.name}_*; "
        "to use both in one project, generate one of them with another --name"
        for folder in namesakes(bundle)
    ]
    data = {
        "folder": bundle.folder,
        "design": design.title,
        "digest": design.digest,
        "options": dataclasses.asdict(options),
        "modules": modules,
        "fusesoc_name": fusesoc_name(bundle),
        "warnings": warnings,
    }
    rows = [[entry[key] for key in ("path", "bits_in", "bits_out", "latency")] for entry in modules.values()]
    lines = [
        design.title,
        table(("file", "bits in", "bits out", "latency"), rows),
        f"Wrote {bundle.folder}; its README.md lists the testbench, the C model and the datasheet.",
        *(f"warning: {warning}" for warning in warnings),
    ]
    return Outcome(data, "\n".join(lines))
