"""`cubeshape verify`: co-simulate a bundle, or the user's own module, against the golden model."""

import argparse
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from cubeshape.cosim.settings import MAX_BEATS, MAX_TIMEOUT, Settings
from cubeshape.cosim.simulators.tools import SIMULATORS
from cubeshape.golden.roles import ALL_ROLES
from cubeshape.support.errors import InputError
from cubeshape.support.progress import Progress

from .common import Outcome, add_force, add_seed, progress_bar
from .values import real_number, whole_number

if TYPE_CHECKING:
    from cubeshape.cosim import Report

# The flags that give a field of Ports as they are, then all those that only --dut may have.
_PLAIN = (
    *("reset_active_low", "reset_clocks", "startup_clocks", "input_delay"),
    *("msb_align", "in_field_bits", "out_field_bits", "interval", "zero_idle", "samples_per_clock"),
)
_OWN_RTL = (
    "top",
    "extra_top",
    "include",
    "library",
    "define",
    "param",
    "port",
    "tie",
    "clock",
    "latency",
    *_PLAIN,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("target", type=Path, help="a design file, or a folder from `cubeshape generate`")
    add(
        "--sim",
        choices=SIMULATORS,
        help="simulator (default icarus; ghdl for VHDL; verilator for the compiled loop)",
    )
    add("--role", choices=ALL_ROLES, help="what the module of --dut is; for a bundle, verify only this one")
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

    _add_sources(parser.add_argument_group("your own RTL: its sources").add_argument)
    _add_ports(parser.add_argument_group("your own RTL: its ports").add_argument)


def _add_sources(add: Callable[..., object]) -> None:
    add(
        "--dut",
        type=Path,
        nargs="+",
        action="extend",
        metavar="FILE",
        help="Verilog and SystemVerilog, or VHDL, or .f file lists",
    )
    add("--top", metavar="NAME", help="the module or entity to verify")
    add(
        "--extra-top", action="append", metavar="NAME", help="another top module (glbl is found without this)"
    )
    add("-I", "--include", type=Path, action="append", metavar="FOLDER", help="an include path")
    add(
        "-y",
        "--library",
        type=Path,
        action="append",
        metavar="PATH",
        help="a folder or file of library cells",
    )
    add("-D", "--define", action="append", metavar="NAME[=VALUE]", help="a macro")
    add("-P", "--param", action="append", metavar="NAME=VALUE", help="a parameter or generic of the top")


def _add_ports(add: Callable[..., object]) -> None:
    add(
        "--port",
        action="append",
        metavar="STANDARD=YOURS",
        help="a port's name, slice or concatenation, as in m_axis_tdata={q,i}; nothing after = if there is "
        "none; clk and rst may be given several times",
    )
    add("--tie", action="append", metavar="INPUT=VALUE", help="a constant for any other input")
    add(
        "--clock",
        action="append",
        metavar="INPUT=NS",
        help="a free-running clock of this period, for an input",
    )
    for flag, text in {
        "--reset-active-low": "the reset is active low",
        "--msb-align": "the DAC words stand at the top of their fields",
        "--zero-idle": "require tdata to be 0 while tvalid is low",
    }.items():
        add(flag, action="store_true", default=None, help=text)
    for flag, (lo, hi, text) in {
        "--reset-clocks": (1, 1000, "the shortest reset (default 1)"),
        "--startup-clocks": (0, 1_000_000, "lengthen the first reset, as for a PLL"),
        "--in-field-bits": (1, 64, "the width of each field of the input's tdata"),
        "--out-field-bits": (1, 64, "the width of each field of the output's tdata"),
        "--interval": (1, 1024, "send at most one input in N clocks"),
        "--samples-per-clock": (1, 4, "the samples in a modulator's output beat (default 1)"),
        "--latency": (0, 100_000, "require this latency (default: any)"),
    }.items():
        add(flag, type=whole_number(lo, hi), metavar="N", help=text)
    add(
        "--input-delay",
        type=real_number(0.001, 9, "delay in ns"),
        metavar="NS",
        help="when inputs change after the clock's edge (default 1)",
    )


def run(args: argparse.Namespace) -> Outcome:
    with progress_bar() as progress:
        report = (_own_rtl if args.dut else _generated)(args, progress)
    return Outcome(report.to_json(), str(report), report.passed)


def _settings(args: argparse.Namespace, simulator: str) -> Settings:
    """The flags' settings. `simulator` is for when they neither name one nor need the compiled loop."""
    shard = None
    if args.shard is not None:
        from cubeshape.cosim.exhaustive import parse_shard

        shard = parse_shard(args.shard)
    return Settings(
        simulator=args.sim or ("verilator" if args.exhaustive or args.vectors or shard else simulator),
        shard=shard,
        **{
            key: vars(args)[key]
            for key in ("seed", "beats", "timeout", "waves", "force", "exhaustive", "vectors")
        },
    )


def _generated(args: argparse.Namespace, progress: Progress) -> "Report":
    from cubeshape.cosim import verify_bundle

    for name in _OWN_RTL:
        if vars(args)[name] is not None:
            raise InputError(f"--{name.replace('_', '-')} describes your own RTL; pass --dut FILE too")
    settings = _settings(args, "icarus")
    if args.role is None:
        return verify_bundle(args.target, settings, progress=progress)
    return verify_bundle(args.target, settings, roles=[args.role], progress=progress)


def _own_rtl(args: argparse.Namespace, progress: Progress) -> "Report":
    from cubeshape.cosim import Ports, Sources, verify_module
    from cubeshape.golden import Design

    if args.top is None or args.role is None:
        raise InputError(f"--dut needs --top NAME and --role {'|'.join(ALL_ROLES)}")
    sources = Sources(
        args.dut,
        args.top,
        includes=args.include or (),
        defines=_pairs("--define", [text if "=" in text else f"{text}=1" for text in args.define or ()]),
        parameters=_pairs("--param", args.param),
        extra_tops=args.extra_top or (),
        libraries=args.library or (),
    )
    ports = Ports(
        names=_pairs("--port", args.port, repeatable=("clk", "rst")),
        ties={name: _constant(name, value) for name, value in _pairs("--tie", args.tie).items()},
        clocks={name: _period(name, value) for name, value in _pairs("--clock", args.clock).items()},
        **{name: vars(args)[name] for name in _PLAIN if vars(args)[name] is not None},
    )
    settings, design = _settings(args, sources.simulators[0]), Design.load(args.target)
    return verify_module(
        design, args.role, sources, settings, ports=ports, latency=args.latency, progress=progress
    )


def _pairs(option: str, texts: list[str] | None, repeatable: Sequence[str] = ()) -> dict[str, str]:
    """NAME=VALUE flags as a mapping. The values of a name that is `repeatable` are joined by commas."""
    pairs: dict[str, str] = {}
    for text in texts or ():
        name, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"{option} {text} has no value; write {option} NAME=VALUE")
        if pairs.setdefault(name, value) != value:
            if name not in repeatable or not (value and pairs[name]):
                raise InputError(f"{option} gives {name} two values; keep one")
            pairs[name] += f",{value}"
    return pairs


def _constant(name: str, text: str) -> int:
    try:
        return int(text, 0)
    except ValueError:
        raise InputError(f"--tie {name}={text} is not a whole number; write it as 5, 0x1f or 0b101") from None


def _period(name: str, text: str) -> float:
    try:
        return float(text.removesuffix("ns"))
    except ValueError:
        raise InputError(f"--clock {name}={text} is not a period; give it in ns, as in {name}=7.5") from None
