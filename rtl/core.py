"""A core as one self-contained Verilog module, with a header that says how to use it."""

from collections.abc import Iterator
from dataclasses import dataclass

from cubeshape.golden import Design
from cubeshape.golden.packing import Beat
from cubeshape.golden.roles import layout, role_named
from cubeshape.support.files import MARK

from .options import Options
from .plan import Plan, make_plan

_DEFAULT = Options()


@dataclass(frozen=True)
class Core:
    """`latency` is in clocks, from the first beat in to the first beat out, when nothing stalls."""

    name: str
    role: str
    verilog: str
    latency: int


def build(design: Design, role: str, options: Options = _DEFAULT) -> Core:
    """The "shaper", the "unshaper" or the "tx" of a design. The same arguments give the same bytes."""
    return core_of(make_plan(design, role, options))


def core_of(plan: Plan) -> Core:
    from amaranth.hdl import Fragment

    from .component import StreamCore
    from .verilog.printer import module_text

    name, component = f"{plan.options.name}_{plan.role}", StreamCore(plan)
    fragment = Fragment.get(component, None)
    verilog = module_text(name, fragment, component.sections, component.ports(), list(_header(name, plan)))
    return Core(name, plan.role, verilog, plan.latency)


def _header(name: str, plan: Plan) -> Iterator[str]:
    design, role = plan.design, plan.role
    beat_in, beat_out = layout(design, role)
    yield f"{name}: {role_named(role).purpose}."
    yield f"{MARK} for {design.title}. SPDX-License-Identifier: MIT-0"
    yield f"Design {design.digest}, made by"
    yield f"  {design.command} -o design.json"
    yield f"  {_command(plan.options)}"
    yield ""
    yield f"Latency: {plan.latency} clocks from the first beat in to the first beat out, when nothing stalls."
    yield "One beat a clock. rst is synchronous and active high, and drops every beat in flight."
    if plan.options.handshake == "valid":
        yield "There is no back-pressure: every valid beat is taken, and every output lasts one clock."
    yield ""
    yield from _packing("s_axis_tdata", beat_in)
    yield from _packing("m_axis_tdata", beat_out)
    if role == "unshaper":
        yield "m_axis_tuser is 1 where no input of the shaper gives these points."
    if role == "tx":
        yield f"The DAC words have {design.dac_bits} bits, sign-extended."
        yield f"Beats in a codeword: {design.layers}, counted from reset. m_axis_tlast marks the last."
    yield ""
    yield "A signal x_s3 is the value x in pipeline stage 3. `cubeshape trace` prints those with a Q format."


def _command(options: Options) -> str:
    words = ["cubeshape generate design.json"] + ["--dsp"] * options.dsp
    for option in ("name", "pipeline", "handshake"):
        if getattr(options, option) != getattr(_DEFAULT, option):
            words.append(f"--{option} {getattr(options, option)}")
    return " ".join(words)


def _packing(port: str, beat: Beat) -> Iterator[str]:
    yield f"{port}, in {'signed' if beat.signed else 'unsigned'} fields:"
    for k, name in enumerate(beat.names):
        yield f"  {f'[{(k + 1) * beat.bits - 1}:{k * beat.bits}]':<9} {name}"
    used = len(beat.names) * beat.bits
    if used < beat.width:
        yield f"  {f'[{beat.width - 1}:{used}]':<9} zero padding"
