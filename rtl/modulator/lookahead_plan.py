"""All that is decided about a modulator's look-ahead before any Amaranth is made."""

from dataclasses import dataclass
from functools import cached_property

from cubeshape.golden import Design

from ..netlist.schedule import Schedule
from .routes import Routes, to_layers, to_slots
from .window_plan import WindowPlan

LAYER_STAGE = 1  # the sequencer is stage 0


@dataclass(frozen=True)
class LookaheadPlan:
    """The datapaths between the sequencer and the encoder.

    Args:
        design: A design with look-ahead.
        word_bits: The width of its rough words.
        turns: The clocks of a slot, and so the antennas that one engine can serve.
        members: From a layer to its member and its rough words.
        windows: The windows of one engine, in order.
    """

    design: Design
    word_bits: int
    turns: int
    members: Schedule
    windows: tuple[WindowPlan, ...]

    @property
    def busy_turns(self) -> int:
        """The turns in which an engine has an antenna to serve."""
        return min(self.turns, self.design.antennas)

    @cached_property
    def rough_routes(self) -> Routes:
        """From the rough words and their steps to the time slots."""
        return to_slots(self.design, self.design.layers - 1, ("word_", "step_"))

    @cached_property
    def verdict_routes(self) -> Routes:
        """From the time slots' verdicts back to the layers."""
        return to_layers(self.design, self.design.burst_delay - (self.design.layers - 1))

    @property
    def end(self) -> int:
        """The stage of the encoder's inputs."""
        engine_start = LAYER_STAGE + self.members.depth + 2  # after the slot's register and the serialiser
        return engine_start + sum(window.stages for window in self.windows) + self.busy_turns

    @property
    def engines(self) -> int:
        """Copies of the stages."""
        return -(-self.design.antennas // self.turns)

    @property
    def schedules(self) -> list[Schedule]:
        """Every copy of a datapath."""
        return [self.members, *[window.arithmetic for window in self.windows] * self.engines]

    @property
    def waiting_bits(self) -> int:
        """Close to the bits of its delay lines."""
        chain, engine = self.design.chain, sum(window.waiting_bits for window in self.windows)
        member = sum(
            chain.members.nodes[k].width for k in list(chain.members.outputs.values())[: 3 * self.design.n]
        )
        waits = self.verdict_routes.delay + (self.end - self.members.depth) // self.turns
        return (
            self.engines * engine
            + member * waits
            + self.word_bits * sum(self.rough_routes.longest_waits.values())
        )
