"""`cubeshape generate`: write the Verilog bundle of a design."""

import argparse
import dataclasses
from pathlib import Path

from .common import Outcome, add_force, table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("design", type=Path, help="a design file from `cubeshape design`")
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
    add_force(parser)


def run(args: argparse.Namespace) -> Outcome:
    from cubeshape.golden import Design
    from cubeshape.golden.roles import layout
    from cubeshape.rtl import Options
    from cubeshape.rtl.bundle import write_bundle

    options = Options(name=args.name, dsp=args.dsp, pipeline=args.pipeline, handshake=args.handshake)
    design = Design.load(args.design)
    bundle = write_bundle(design, args.output, options, force=args.force)
    modules = {}
    for role, module in bundle.modules.items():
        bits_in, bits_out = (beat.width for beat in layout(design, role))
        modules[role] = {**dataclasses.asdict(module), "bits_in": bits_in, "bits_out": bits_out}
    data = {
        "folder": bundle.folder,
        "design": design.title,
        "digest": design.digest,
        "options": dataclasses.asdict(options),
        "modules": modules,
    }
    rows = [[entry[key] for key in ("path", "bits_in", "bits_out", "latency")] for entry in modules.values()]
    lines = [
        design.title,
        table(("file", "bits in", "bits out", "latency"), rows),
        f"Wrote {bundle.folder}; its README.md lists the testbench, the C model and the datasheet.",
    ]
    return Outcome(data, "\n".join(lines))
