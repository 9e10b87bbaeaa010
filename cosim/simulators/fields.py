"""Finding the fields of a beat among the bits of a module's tdata."""

from typing import TYPE_CHECKING

from cubeshape.golden.packing import Beat
from cubeshape.golden.roles import TRANSMITTER, Role
from cubeshape.support.errors import require

from .conventions import Ports
from .wiring import Pin, Wiring

if TYPE_CHECKING:
    from cubeshape.golden import Design


class Fields:
    """Where a module holds each field. Whatever does not fit is added to `wiring.problems`.

    Attributes:
        beat_in: The standard input beat.
        beat_out: The standard output beat.
        inputs: The module's bits for each field of `beat_in`, least significant first.
        outputs: The same for `beat_out`.
        input_bits: How many bits of each input field reach the module.
        dac_bits: The width of a DAC word, or None if the outputs are not DAC words.
    """

    def __init__(self, design: "Design", role: Role, wiring: Wiring, options: Ports) -> None:
        self._wiring, self._role = wiring, role
        self.beat_in = role.layout(design)[0]
        self.beat_out = _output_beat(design, role, options.samples_per_clock)
        self.dac_bits = design.dac_bits if role is TRANSMITTER or role.takes_packets else None
        self.inputs = self._split("s_axis_tdata", self.beat_in, options.in_field_bits)
        self.outputs = self._split("m_axis_tdata", self.beat_out, options.out_field_bits)
        self.input_bits = min([self.beat_in.bits, *map(len, self.inputs)])
        needed = design.point_bits if self.beat_in.signed else self.beat_in.bits
        if self.input_bits < needed:
            wiring.problems.append(f"an input field is {self.input_bits} bits wide; it must have {needed}")
        if options.msb_align and self.dac_bits is None:
            wiring.problems.append(f"--msb-align is for DAC words; leave it out for a {role.name}")
        elif options.msb_align and any(len(field) < design.dac_bits for field in self.outputs):
            wiring.problems.append(f"an output field is narrower than the {design.dac_bits}-bit DAC word")

    def _split(self, name: str, beat: Beat, bits: int | None) -> list[list[Pin]]:
        """The fields of the port `name`. They are `bits` wide if that is given."""
        wiring, count = self._wiring, len(beat.names)
        pins, size = wiring.pins(name), bits or beat.bits
        if bits is None and len(wiring.parts.get(name, ())) == count > 1:
            return wiring.parts[name]
        padded = -(-count * size // 8) * 8
        if len(pins) in (count * size, padded):
            return [pins[k * size : (k + 1) * size] for k in range(count)]
        if pins:
            cures = [f"it must be {padded}", *self._other_readings(name, beat, len(pins))]
            wiring.problems.append(f"{wiring.labels[name]} is {len(pins)} bits wide; {', or '.join(cures)}")
        return []

    def _other_readings(self, name: str, beat: Beat, width: int) -> list[str]:
        """The options under which a port of this `width` would fit."""
        is_output, count = name == "m_axis_tdata", len(beat.names)
        cures = []
        if is_output and self._role.takes_packets:
            cures.append("pass --samples-per-clock N if it holds another number of samples")
        if width % count == 0 and (beat.signed or width > beat.width):
            option = f"--{'out' if is_output else 'in'}-field-bits {width // count}"
            cures.append(f"pass {option} if it holds {count} fields of that width")
        return cures


def _output_beat(design: "Design", role: Role, samples: int) -> Beat:
    if not role.takes_packets:
        require(samples == 1, f"--samples-per-clock is for a modulator; leave it out for a {role.name}")
        return role.layout(design)[1]
    from cubeshape.golden.modulator.beats import check_input_rate
    from cubeshape.rtl.options import Options
    from cubeshape.rtl.ports import interface_of

    options = Options(samples_per_clock=samples)
    check_input_rate(design.lattice, design.qam, design.require_modulator().oversampling, samples)
    return interface_of(design, role.name, options).beat_out
