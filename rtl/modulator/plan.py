"""All that is decided about a modulator before any Amaranth is made."""

from dataclasses import dataclass
from functools import cached_property

from cubeshape.golden import Design
from cubeshape.golden.ir.datapath import Datapath
from cubeshape.golden.modulator.beats import check_input_rate
from cubeshape.golden.modulator.parameters import Modulator
from cubeshape.golden.roles import MODULATOR

from ..netlist.lowering import MatrixBuilder, lower
from ..netlist.schedule import BUDGETS, Schedule, schedule
from ..netlist.sums import cheapest, with_multipliers
from ..options import Options
from .gearbox import Gearbox
from .lookahead_plan import LAYER_STAGE, LookaheadPlan
from .ports import ModulatorInterface
from .routes import Routes, to_slots
from .window_plan import plan_window

_FRAMER_LUTS, _FRAMER_FLIP_FLOPS = 330, 180  # apart from the gearbox's multiplexers and registers


@dataclass(frozen=True)
class ModulatorPlan:
    """A modulator's outside, its datapaths, and the stage at which each thing happens.

    Args:
        interface: Its design, options and ports.
        encoder: From a layer, or from its member and the look-ahead's verdicts, to its DAC words.
        pulse_filter: One engine of the filter.
        lookahead: What comes before the encoder, if the design has look-ahead.
    """

    interface: ModulatorInterface
    encoder: Schedule
    pulse_filter: Schedule
    lookahead: LookaheadPlan | None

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
        """The slots before the first layer. Layers come early, to be ready when the preamble ends."""
        return self.modulator.preamble_slots - self.interface.design.burst_delay

    @property
    def tail(self) -> int:
        """The slots after the last layer: those that it still fills, and those that empty the filter."""
        return self.interface.design.burst_delay + self.modulator.span - 1

    @cached_property
    def routes(self) -> Routes:
        """From the encoder's words to the time slots."""
        return to_slots(self.interface.design, self.interface.design.burst_delay)

    @property
    def encoder_end(self) -> int:
        """The stage of the encoder's words."""
        return (self.lookahead.end if self.lookahead else LAYER_STAGE) + self.encoder.depth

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
        return 1 + self.gearbox.latency + self.stages + 1  # with the word's register and the output's

    @property
    def schedules(self) -> list[Schedule]:
        """Every copy of a datapath that it holds."""
        ahead = self.lookahead.schedules if self.lookahead else []
        return [*ahead, self.encoder, *[self.pulse_filter] * self.engines]

    @property
    def luts(self) -> int:
        """Close to what an ECP5 needs."""
        design, per_clock = self.interface.design, self.interface.options.samples_per_clock
        rails = 2 * design.antennas
        multiplexers = self.routes.choices + rails * (2 + self.modulator.oversampling + per_clock)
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
        waits = sum(self.routes.longest_waits.values())
        history = self.engines * self.clocks * (self.modulator.span - 1)
        per_rail = 2 + self.modulator.oversampling + per_clock * (self.clocks + 5) // 2
        words = waits + history + 2 * design.antennas * per_rail
        gearbox = self.gearbox.window_bits * (len(self.gearbox.selects) + 2)
        control = (
            4 * self.stages + _FRAMER_FLIP_FLOPS + (self.lookahead.waiting_bits if self.lookahead else 0)
        )
        return sum(each.flip_flops for each in self.schedules) + words * design.dac_bits + gearbox + control


def plan_modulator(design: Design, options: Options, matrix: MatrixBuilder | None = None) -> ModulatorPlan:
    """Plan the modulator of `design` under `options`. `matrix` is another way to build the filter's sums."""
    oversampling = design.require_modulator().oversampling
    check_input_rate(design.lattice, design.qam, oversampling, options.samples_per_clock)
    ours, budget = with_multipliers if options.dsp else cheapest, BUDGETS[options.pipeline]

    def planned(path: Datapath, sums: MatrixBuilder = ours) -> Schedule:
        return schedule(lower(path, sums), budget, {})

    lookahead = None
    if design.lookahead is not None:
        # The members' products are a few bits wide, and not worth a DSP block.
        turns, members = oversampling // options.samples_per_clock, planned(design.chain.members, cheapest)
        windows = tuple(plan_window(window, turns, budget) for window in design.chain.windows)
        lookahead = LookaheadPlan(design, design.lookahead.moves.word_bits, turns, members, windows)
    pulse_filter = planned(design.datapath("modulator"), matrix or ours)
    return ModulatorPlan(
        ModulatorInterface(design, MODULATOR, options), planned(design.burst_encoder), pulse_filter, lookahead
    )
