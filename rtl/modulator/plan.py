"""All that is decided about a modulator before any Amaranth is made."""

from dataclasses import dataclass
from functools import cached_property

from cubeshape.golden import Design
from cubeshape.golden.modulator.beats import check_input_rate
from cubeshape.golden.modulator.parameters import Modulator
from cubeshape.golden.roles import MODULATOR
from cubeshape.golden.slots import DacWord, plain_words, slot_sources

from ..netlist.lowering import MatrixBuilder, lower
from ..netlist.schedule import BUDGETS, Schedule, schedule
from ..netlist.sums import cheapest, with_multipliers
from ..options import Options
from .gearbox import Gearbox
from .ports import ModulatorInterface

_FRAMER_LUTS, _FRAMER_FLIP_FLOPS = 330, 140  # apart from the gearbox's multiplexers and registers


@dataclass(frozen=True)
class ModulatorPlan:
    """A modulator's outside, its two datapaths, and the stage at which each thing happens.

    Args:
        interface: Its design, options and ports.
        encoder: From a layer to its DAC words.
        pulse_filter: One engine of the filter.
    """

    interface: ModulatorInterface
    encoder: Schedule
    pulse_filter: Schedule

    @property
    def modulator(self) -> Modulator:
        return self.interface.design.require_modulator()

    @cached_property
    def gearbox(self) -> Gearbox:
        return Gearbox(self.interface.design.n * self.interface.design.symbol_bits)

    @property
    def clocks(self) -> int:
        """The clocks, and beats, in a time slot."""
        return self.modulator.oversampling // self.interface.options.samples_per_clock

    @property
    def engines(self) -> int:
        """Copies of the pulse filter."""
        return -(-2 * self.interface.design.antennas // self.clocks)

    @property
    def slots_per_layer(self) -> int:
        """1, or the carriers of OFDM."""
        return self.interface.design.slots // self.interface.design.layers

    @property
    def lead(self) -> int:
        """The slots before the first layer. Layers come early, as a codeword's first slot needs them all."""
        return self.modulator.preamble_slots - (self.interface.design.layers - 1)

    @property
    def tail(self) -> int:
        """The slots after the last layer: those that it still fills, and those that empty the filter."""
        return self.interface.design.layers - 1 + self.modulator.span - 1

    @cached_property
    def sources(self) -> list[list[tuple[str, int]]]:
        """For each rail and each slot of a codeword, the word that is sent and the slots that it waits."""
        design = self.interface.design
        if design.lattice.is_ofdm:  # the layer stays for all its slots
            return [[(DacWord(slot, part).name, 0) for slot in range(design.n)] for part in "iq"]
        layer_at, wrapped = (table.T.tolist() for table in slot_sources(design.n, design.layers))
        return [
            [
                (DacWord(rail.antenna, rail.part, gamma).name, design.layers - 1 + slot - layer)
                for slot, (layer, gamma) in enumerate(
                    zip(layer_at[rail.antenna], wrapped[rail.antenna], strict=True)
                )
            ]
            for rail in plain_words(design.n)
        ]

    @property
    def encoder_end(self) -> int:
        """The stage of the encoder's words. The layer is in stage 0."""
        return self.encoder.depth

    @property
    def filter_start(self) -> int:
        """The stage of the filter's input, after the slot's register and the serialiser."""
        return self.encoder_end + 2

    @property
    def filter_end(self) -> int:
        """The stage of the filter's samples."""
        return self.filter_start + self.pulse_filter.depth

    @property
    def stages(self) -> int:
        """The stage of a whole beat, which goes into the output register."""
        return self.filter_end + self.clocks + 1

    @property
    def latency(self) -> int:
        """Clocks from a packet's first beat in to its preamble's first beat out, when nothing stalls."""
        return 1 + self.gearbox.latency + 1 + self.stages + 1  # the word, stage 0 and the output register

    @property
    def schedules(self) -> list[Schedule]:
        """Every copy of a datapath that it holds."""
        return [self.encoder, *[self.pulse_filter] * self.engines]

    @property
    def luts(self) -> int:
        """Close to what an ECP5 needs."""
        design, per_clock = self.interface.design, self.interface.options.samples_per_clock
        rails = 2 * design.antennas
        choices = sum(len(set(sources)) - 1 for sources in self.sources)
        multiplexers = choices + rails * (2 + self.modulator.oversampling + per_clock)
        gearbox = self.gearbox.window_bits * self.gearbox.offset_bits
        return (
            sum(each.luts for each in self.schedules)
            + multiplexers * design.dac_bits
            + gearbox
            + _FRAMER_LUTS
        )

    @property
    def flip_flops(self) -> int:
        """Close to what an ECP5 needs."""
        design, per_clock = self.interface.design, self.interface.options.samples_per_clock
        waits = sum(wait for sources in self.sources for _, wait in set(sources))
        history = self.engines * self.clocks * (self.modulator.span - 1)
        per_rail = 2 + self.modulator.oversampling + per_clock * (self.clocks + 5) // 2
        words = waits + history + 2 * design.antennas * per_rail
        gearbox = self.gearbox.window_bits * (len(self.gearbox.selects) + 2)
        control = 3 * self.stages + _FRAMER_FLIP_FLOPS
        return sum(each.flip_flops for each in self.schedules) + words * design.dac_bits + gearbox + control


def plan_modulator(design: Design, options: Options, matrix: MatrixBuilder | None = None) -> ModulatorPlan:
    """Plan the modulator of `design` under `options`. `matrix` is another way to build the filter's sums."""
    oversampling = design.require_modulator().oversampling
    check_input_rate(design.lattice, design.qam, oversampling, options.samples_per_clock)
    ours, budget = with_multipliers if options.dsp else cheapest, BUDGETS[options.pipeline]
    return ModulatorPlan(
        ModulatorInterface(design, MODULATOR, options),
        schedule(lower(design.datapath("tx"), ours), budget, {}),
        schedule(lower(design.datapath("modulator"), matrix or ours), budget, {}),
    )
