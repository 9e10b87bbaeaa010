"""`check_capture`: from the user's files and options to a verdict."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from cubeshape.golden import Design, InputError
from cubeshape.golden.roles import ALL_ROLES
from cubeshape.support.arguments import as_path, choices, whole
from cubeshape.support.arrays import Array
from cubeshape.support.errors import require
from cubeshape.support.files import PathLike

from ..readers.tokens import RADIXES
from ..streams import streams_of, unbundle
from .capture import Capture, Tap
from .columns import PORTS, Chosen
from .comparison import Comparison
from .decoding import Told
from .origins import find_core, find_stimulus
from .run import Run
from .verdict import verdict

if TYPE_CHECKING:
    from cubeshape.rtl.bundle import Bundle
    from cubeshape.rtl.interface import Interface

# The clocks without a beat after which a run has hung, beyond a bundle's latency.
MAX_IDLE = 100
MAX_IDLE_OF_MODULATOR = 1000


def check_capture(
    design: "Design | Bundle",
    capture: PathLike,
    stimulus: PathLike | None = None,
    *,
    role: str | None = None,
    columns: Mapping[str, str | Sequence[str]] | None = None,
    radix: str | None = None,
    stimulus_radix: str | None = None,
    offset: int = 0,
    partial: bool = False,
    word_bits: int | None = None,
    field_bits: int | None = None,
    msb_align: bool = False,
    samples_per_clock: int | None = None,
    max_idle: int | None = None,
) -> Comparison:
    """Compare a module's output beats with what the model gives for its input beats.

    Args:
        design: A design, or a bundle, whose options are then followed.
        capture: The file with the output beats.
        stimulus: The file with the input beats. Without it, the capture must hold them too.
        role: "shaper", "unshaper", "tx" or "modulator", unless a file from `write_vectors` says.
        columns: From a port, such as "m_axis_tvalid" or "clk", or a field, such as "ant0_i", to its column:
            a name, a number from 1, "HIGH,LOW" for a word in parts, or "" for none. tdata may also have
            a list, with a column for each field.
        radix: "hex", "dec" or "bin", for a capture that does not show it.
        stimulus_radix: The same for the stimulus.
        offset: The beats that the capture has ahead of the model's first; below 0 if it starts later.
        partial: The capture may end early or run on. A run that hangs still fails.
        word_bits: The width of the captured words with their sidebands, if the file does not show it.
        field_bits: The width of each captured field, if it is not sign-extended to the usual one.
        msb_align: The DAC words stand at the top of their fields.
        samples_per_clock: The samples in a beat of the modulator, unless a bundle or the stimulus says.
        max_idle: The clocks without a beat after which a run has hung. The default is 100, or 1000 for
            the modulator, plus the latency of a bundle.

    Raises:
        InputError: A file cannot be read, or can be read in more than one way.
    """
    design, bundle = unbundle(design)
    capture = as_path(capture, "capture")
    stimulus = None if stimulus is None else as_path(stimulus, "stimulus")
    role = None if role is None else choices([role], "role", ALL_ROLES)[0]
    chosen, offset = _checked_columns(columns), whole(offset, "offset")
    told = Told(
        radix=_radix(radix),
        word_bits=None if word_bits is None else whole(word_bits, "word_bits", 1, 4096),
        field_bits=None if field_bits is None else whole(field_bits, "field_bits", 1, 32),
    )
    told_inputs = Told(radix=_radix(stimulus_radix), radix_option="--stimulus-radix")
    max_idle = None if max_idle is None else whole(max_idle, "max_idle", 0)
    options: dict[str, int] = {"msb_align": True} if msb_align else {}
    if samples_per_clock is not None:
        options["samples_per_clock"] = whole(samples_per_clock, "samples_per_clock")
    with ExitStack() as stack:
        output = Capture(capture, "capture", chosen, stack)
        source = find_stimulus(output, stimulus, chosen, stack)
        core = find_core(design, bundle, role, options, source, output)
        if max_idle is None:
            max_idle = _usual_max_idle(core, bundle)
        if source is output and told_inputs.radix is None:
            told_inputs = replace(told_inputs, radix=told.radix)
        told = replace(told, msb_align=core.options.msb_align and core.sends_dac_words)
        _check_choices(core, chosen, told)
        inputs, outputs = _taps(core, chosen, source, output, told_inputs, told)
        run = Run(core, _zeros_below(core, outputs), offset, max_idle, stack)
        _read(run, source, inputs, output, outputs)
        return verdict(core, run, (source, inputs), (output, outputs), offset=offset, partial=bool(partial))


def _usual_max_idle(core: "Interface", bundle: "Bundle | None") -> int:
    module = bundle.modules.get(core.role.name) if bundle else None
    latency = module.latency + core.options.interval if module else 0
    return latency + (MAX_IDLE_OF_MODULATOR if core.role.takes_packets else MAX_IDLE)


def _radix(name: str | None) -> int | None:
    return None if name is None else RADIXES[choices([name], "radix", tuple(RADIXES))[0]]


def _checked_columns(columns: object) -> Chosen:
    if columns is None:
        return {}
    cure = 'give a dict of text, such as {"m_axis_tdata": "probe0"}'
    if not isinstance(columns, Mapping):
        raise InputError(f"columns is {columns!r:.60}; {cure}")
    for port, value in columns.items():
        texts = [port, *(value if isinstance(value, list | tuple) and value else [value])]
        require(
            all(isinstance(text, str) for text in texts), f"columns has {port!r:.60}: {value!r:.60}; {cure}"
        )
    return {port: value[0] if len(value) == 1 else value for port, value in columns.items()}


def _check_choices(core: "Interface", chosen: Chosen, told: Told) -> None:
    fields = (*core.beat_out.names, *core.beat_in.names)
    for port in chosen.keys() - {*PORTS, *fields}:
        raise InputError(f"there is no port or field {port!r}; choose from {', '.join((*PORTS, *fields))}")
    require(not {"rst", "rst_n"} <= chosen.keys(), "both rst and rst_n are given a column; give one")
    least = streams_of(core)[1].significant
    if told.field_bits is not None and told.field_bits < least:
        raise InputError(
            f"--field-bits is {told.field_bits}, and this design's fields need {least}; check it"
        )


def _taps(
    core: "Interface", chosen: Chosen, source: Capture, output: Capture, told_inputs: Told, told: Told
) -> tuple[Tap | None, Tap | None]:
    """The readers of the inputs and the outputs; None for an empty file."""
    stream_in, stream_out = streams_of(core)
    inputs = outputs = None
    with output.naming():
        found = output.find(stream_out) if output.sheet.count else None
        if found and source is not output and not any(port.startswith("s_axis_") for port in chosen):
            output.watch_input_handshake(found)
    if source.sheet.count:
        with source.naming(" (reading the inputs)"):
            columns = source.find(stream_in, near=found if source is output else None)
            if found and source is output and columns.data == found.data:
                raise InputError("it has only one stream; give the inputs with --stimulus FILE")
            inputs = source.tap(stream_in, columns, told_inputs)
    if found:
        with output.naming():
            outputs = output.tap(stream_out, found, told)
    return inputs, outputs


def _zeros_below(core: "Interface", outputs: Tap | None) -> Array | int:
    """An MSB-aligned word stands at the top of its field, however wide that is in the capture."""
    if outputs is None or not (core.options.msb_align and core.sends_dac_words):
        return 0
    return np.asarray(np.maximum(outputs.decoder.field_bits - core.design.dac_bits, 0))


def _read(run: Run, source: Capture, inputs: Tap | None, output: Capture, outputs: Tap | None) -> None:
    if inputs and source is not output:
        with source.naming(" (reading the inputs)"):
            run.read_stimulus(source, inputs)
    if (stamp := source.sheet.stamp) and stamp.beats != run.given:
        raise InputError(
            f"{source.path} has {run.given} beats and was written with {stamp.beats}; write it again, "
            "or remove its cubeshape-vectors comment if you edited it"
        )
    if outputs:
        with output.naming():
            run.read_capture(output, outputs, inputs if source is output else None)
    run.finish(outputs)
    if not len(run.expected) and not run.problems and run.waiting.refused <= run.max_idle:
        raise InputError(f"{source.path} holds no whole input, so nothing can be compared; check the file")
