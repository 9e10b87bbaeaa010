"""The comment at the top of a core's Verilog: how to use the core, and how it was made."""

from collections.abc import Iterator

from cubeshape.golden.packing import Beat
from cubeshape.support.files import MARK

from .gateware.labels import LEGEND
from .modulator.plan import ModulatorPlan
from .options import Options
from .plan import CorePlan


def header(name: str, plan: CorePlan | ModulatorPlan) -> Iterator[str]:
    """The lines of the comment for the module `name`, which is built from `plan`."""
    core = plan.interface
    design, options = core.design, core.options
    yield f"{name}: {core.role.purpose}."
    yield f"{MARK} for {design.title}. SPDX-License-Identifier: MIT-0"
    yield f"Design {design.digest}, made by"
    yield f"  {design.command} -o design.json"
    yield f"  {generate_command(options)}"
    yield ""
    yield from _burst(plan) if isinstance(plan, ModulatorPlan) else _timing(plan)
    yield ""
    yield from (f"{port.name:<15} {port.meaning}" for port in core.ports() if port.meaning)
    yield ""
    yield from _packing("s_axis_tdata", core.beat_in)
    yield from _packing("m_axis_tdata", core.beat_out)
    if core.sends_dac_words:
        place = "at the top of their fields, with zeros below" if core.zeros_below else "sign-extended"
        yield f"The DAC words have {design.dac_bits} bits, {place}."
    yield ""
    yield from LEGEND


def _timing(plan: CorePlan) -> Iterator[str]:
    core, options = plan.interface, plan.interface.options
    if options.interval > 1:
        rate, condition = f"in {options.interval} clocks", "at that rate"
    else:
        rate, condition = "a clock", "when nothing stalls"
    yield f"One beat {rate}."
    yield f"Latency: {plan.latency} clocks from the first beat in to the first beat out, {condition}."
    if options.handshake == "valid":
        yield "There is no back-pressure: every valid beat is taken, and every output lasts one clock."
    if core.role.sideband == "tlast":
        start = "reset and from each s_axis_tlast" if core.realigns else "reset"
        yield f"Beats in a codeword: {core.layers}, counted from {start}."


def _burst(plan: ModulatorPlan) -> Iterator[str]:
    design, modulator = plan.interface.design, plan.modulator
    codeword_bits = design.layers * design.n * design.symbol_bits
    yield f"A burst is {modulator.preamble_slots} time slots of preamble, {design.slots} for each codeword,"
    yield f"and {modulator.span - 1} for the filter's tail. A slot is {modulator.oversampling} samples."
    yield f"A codeword carries {codeword_bits} bits. The packet's end mark and CRC-32 take 5 to 8 bytes."
    yield f"Latency: {plan.latency} clocks from a packet's first beat to its burst's, when nothing stalls."
    yield "With data waiting, a burst has no gap. Stalls never change its samples."


def generate_command(options: Options) -> str:
    """The command line that asks for `options`."""
    words = ["cubeshape generate design.json"]
    for option, value in options.changed().items():
        flag = f"--{option.replace('_', '-')}"
        words.append(flag if value is True else f"{flag} {value}")
    return " ".join(words)


def _packing(port: str, beat: Beat) -> Iterator[str]:
    yield f"{port}, in {'signed' if beat.signed else 'unsigned'} fields:"
    for k, name in enumerate(beat.names):
        yield f"  {f'[{(k + 1) * beat.bits - 1}:{k * beat.bits}]':<9} {name}"
    used = len(beat.names) * beat.bits
    if used < beat.width:
        yield f"  {f'[{beat.width - 1}:{used}]':<9} zero padding"
