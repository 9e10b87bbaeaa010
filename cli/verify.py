"""`cubeshape verify`: co-simulate a bundle, or the user's own module, against the golden model."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from cubeshape.cosim.settings import MAX_BEATS, MAX_TIMEOUT, Settings
from cubeshape.cosim.simulators.tools import SIMULATORS
from cubeshape.golden.roles import ROLES
from cubeshape.support.errors import InputError
from cubeshape.support.progress import Progress

from .common import Outcome, add_force, add_seed, progress_bar, table, whole_number

if TYPE_CHECKING:
    from cubeshape.cosim import Report

_OWN_RTL = ("top", "include", "define", "param", "port", "tie", "reset_active_low", "reset_clocks", "latency")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("target", type=Path, help="a folder from `cubeshape generate`, or with --dut a design file")
    add("--sim", choices=SIMULATORS, help="simulator (default icarus; verilator for the compiled loop)")
    add("--role", choices=ROLES, help="what the module of --dut is; for a bundle, verify only this one")
    add(
        "--beats",
        type=whole_number(1, MAX_BEATS),
        default=Settings.beats,
        metavar="N",
        help=f"random beats after the directed ones (default {Settings.beats})",
    )
    add(
        "--timeout",
        type=whole_number(1, MAX_TIMEOUT),
        default=Settings.timeout,
        metavar="SECONDS",
        help=f"how long the simulator's clock may stand still (default {Settings.timeout})",
    )
    add("--waves", type=Path, metavar="FOLDER", help="where a failure's VCD goes (default: the cache)")
    add_seed(parser)
    add_force(parser)

    add = parser.add_argument_group("the compiled Verilator loop, after the cocotb scenarios").add_argument
    add("--exhaustive", action="store_true", help="drive every input")
    add("--vectors", type=whole_number(1, 2**62), metavar="N", help="drive N inputs, where all are too many")
    add("--shard", metavar="K/N", help="drive only part K of N")

    add = parser.add_argument_group("your own RTL").add_argument
    add("--dut", type=Path, nargs="+", action="extend", metavar="FILE", help="Verilog or SystemVerilog")
    add("--top", metavar="NAME", help="the module to verify")
    add("-I", "--include", type=Path, action="append", metavar="FOLDER", help="an include path")
    add("-D", "--define", action="append", metavar="NAME[=VALUE]", help="a macro")
    add("-P", "--param", action="append", metavar="NAME=VALUE", help="a parameter of the top module")
    add(
        "--port",
        action="append",
        metavar="STANDARD=YOURS",
        help="a port's name, as in s_axis_tdata=din; nothing after = for a tready, tuser or tlast it lacks",
    )
    add("--tie", action="append", metavar="INPUT=VALUE", help="a constant for any other input")
    add("--reset-active-low", action="store_true", default=None, help="the reset is active low")
    add("--reset-clocks", type=whole_number(1, 1000), metavar="N", help="the shortest reset (default 1)")
    add("--latency", type=whole_number(0, 100_000), metavar="N", help="require this latency (default: any)")


def run(args: argparse.Namespace) -> Outcome:
    shard = None
    if args.shard is not None:
        from cubeshape.cosim.exhaustive import parse_shard

        shard = parse_shard(args.shard)
    settings = Settings(
        simulator=args.sim or ("verilator" if args.exhaustive or args.vectors or shard else "icarus"),
        shard=shard,
        **{
            key: vars(args)[key]
            for key in ("seed", "beats", "timeout", "waves", "force", "exhaustive", "vectors")
        },
    )
    with progress_bar() as progress:
        report = (_own_rtl if args.dut else _bundle)(args, settings, progress)
    return Outcome(report.to_json(), _text(report), report.passed)


def _bundle(args: argparse.Namespace, settings: Settings, progress: Progress) -> "Report":
    from cubeshape.cosim import verify_bundle

    for name in _OWN_RTL:
        if vars(args)[name] is not None:
            raise InputError(f"--{name.replace('_', '-')} describes your own RTL; pass --dut FILE too")
    if args.target.is_file():
        raise InputError(
            f"{args.target} is a file; give the folder that `cubeshape generate` wrote, or check your "
            "own Verilog against a design file with --dut FILE --top NAME --role ROLE"
        )
    return verify_bundle(args.target, settings, roles=[args.role] if args.role else ROLES, progress=progress)


def _own_rtl(args: argparse.Namespace, settings: Settings, progress: Progress) -> "Report":
    from cubeshape.cosim import Ports, Sources, verify_module
    from cubeshape.golden import Design

    if args.top is None or args.role is None:
        raise InputError(f"--dut needs --top NAME and --role {'|'.join(ROLES)}")
    sources = Sources(
        args.dut,
        args.top,
        includes=args.include or (),
        defines=_pairs("--define", [text if "=" in text else f"{text}=1" for text in args.define or ()]),
        parameters=_pairs("--param", args.param),
    )
    ports = Ports(
        names=_pairs("--port", args.port),
        ties={name: _constant(name, value) for name, value in _pairs("--tie", args.tie).items()},
        reset_active_low=bool(args.reset_active_low),
        reset_clocks=args.reset_clocks or 1,
    )
    design = Design.load(args.target)
    return verify_module(
        design, args.role, sources, settings, ports=ports, latency=args.latency, progress=progress
    )


def _pairs(option: str, texts: list[str] | None) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in texts or ():
        name, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"{option} {text} has no value; write {option} NAME=VALUE")
        if pairs.setdefault(name, value) != value:
            raise InputError(f"{option} gives {name} two values; keep one")
    return pairs


def _constant(name: str, text: str) -> int:
    try:
        return int(text, 0)
    except ValueError:
        raise InputError(f"--tie {name}={text} is not a whole number; write it as 5, 0x1f or 0b101") from None


def _text(report: "Report") -> str:
    rows = [
        (
            module.module,
            "pass" if module.passed else "FAIL",
            len(module.scenarios),
            module.beats,
            "-" if module.latency is None else module.latency,
            "-" if module.beats_per_clock is None else f"{module.beats_per_clock:.3g}",
            module.bins,
        )
        for module in report.modules
    ]
    return "\n".join(
        [
            f"{report.design} in {report.simulator}, seed {report.seed}",
            table(("module", "result", "scenarios", "beats", "latency", "beats/clock", "coverage"), rows),
            *([str(report.closed_loop)] if report.closed_loop else []),
            *(sweep.summary for sweep in report.sweeps),
            *(f"note: {module.module}: {note}" for module in report.modules for note in module.notes),
            *map(str, report.mismatches),
            "PASS" if report.passed else "FAIL",
        ]
    )
