"""`cubeshape synth`: area and clock rate of the Verilog in a bundle."""

import argparse
import dataclasses
from pathlib import Path
from typing import Any

from cubeshape.golden import Design
from cubeshape.golden.roles import ALL_ROLES, role_named
from cubeshape.rtl import Options
from cubeshape.support.files import read_bytes

from .common import Outcome, progress_bar, table
from .values import whole_number

_MAX_BYTES = 1 << 27
_LUTS = {
    "ecp5": "LUTs include the carry logic, and once routed the ends of its chains.",
    "ice40": "LUTs are SB_LUT4 cells.",
    "xc7": "LUTs include those used as shift registers.",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "bundle",
        type=Path,
        help="a folder from `cubeshape generate`, or a design file for the default options",
    )
    parser.add_argument(
        "--target",
        choices=tuple(_LUTS),
        default="ecp5",
        help="ecp5 (default) and ice40 are placed and routed; xc7, Xilinx 7-series, is only synthesised",
    )
    parser.add_argument(
        "--role", choices=ALL_ROLES, action="append", help="only this module; may be repeated (default all)"
    )
    parser.add_argument("--no-route", action="store_true", help="stop after synthesis: quicker, and no Fmax")
    parser.add_argument(
        "--seed", type=whole_number(0, 2**31 - 1), default=1, help="the placer's seed (default 1)"
    )


def run(args: argparse.Namespace) -> Outcome:
    from cubeshape.rtl.bundle import open_bundle
    from cubeshape.rtl.synthesis import synthesise

    modules: dict[str, dict[str, Any]] = {}
    with open_bundle(args.bundle) as bundle, progress_bar() as progress:
        roles = list(dict.fromkeys(args.role or bundle.modules))
        payloads = {role: _bits_per_clock(bundle.design, role, bundle.options) for role in roles}
        for role in roles:
            module = bundle.modules[role]
            figures = synthesise(
                read_bytes(module.path, "Verilog file", _MAX_BYTES),
                module.name,
                args.target,
                dsp=bundle.options.dsp,
                route=not args.no_route,
                seed=args.seed,
                progress=progress,
            )
            rate = figures.fmax_mhz and round(figures.fmax_mhz * payloads[role] / 1000, 3)
            modules[role] = {
                "name": module.name,
                **dataclasses.asdict(figures),
                "latency": module.latency,
                "gbit_per_s": rate,
            }
    data = {"design": bundle.design.title, "target": args.target, "seed": args.seed, "modules": modules}
    header = ("module", "LUTs", "flip-flops", "DSPs", "RAMs", "Fmax MHz", "latency", "Gbit/s", "figures from")
    rates = " and ".join(dict.fromkeys(f"{bits:.4g}" for bits in payloads.values()))
    lines = [
        f"{bundle.design.title} on {args.target}",
        table(header, map(_row, modules.values())),
        *(f"{entry['name']} is not routed: {entry['note']}." for entry in modules.values() if entry["note"]),
        f"{_LUTS[args.target]} Gbit/s is payload, at {rates} bits a clock.",
        "Out of context, by Yosys and nextpnr: not from a board or from a vendor's tools.",
    ]
    return Outcome(data, "\n".join(lines))


def _bits_per_clock(design: Design, role: str, options: Options) -> float:
    """The payload at full rate. A modulator's is that between a burst's preamble and its tail."""
    layer_bits = design.n * design.symbol_bits
    if not role_named(role).takes_packets:
        return layer_bits / options.interval
    slot_bits = layer_bits * design.layers / design.slots
    return slot_bits * options.samples_per_clock / design.require_modulator().oversampling


def _row(entry: dict[str, Any]) -> list[object]:
    fmax, rate = entry["fmax_mhz"], entry["gbit_per_s"]
    return [
        *(entry[key] for key in ("name", "luts", "flip_flops", "dsps", "rams")),
        f"{fmax:.1f}" if fmax else "-",
        entry["latency"],
        f"{rate:.2f}" if rate else "-",
        f"routed, {entry['device']}" if entry["routed"] else "synthesis only",
    ]
