"""What a modulator is sent, what it must send back, and what that covers."""

from collections import Counter
from collections.abc import Container

import numpy as np

from cubeshape.golden import Design
from cubeshape.golden.modulator.beats import sample_beats
from cubeshape.golden.modulator.framing import WORD_BYTES
from cubeshape.golden.roles import MODULATOR

from ..bench.packets.board import Burst, ExpectedBursts
from ..coverage import Bins, bins_of, stream_bins
from ..model import fields_of
from ..settings import Settings
from ..simulators.ports import Connection
from .packets import fitted, scenario_packets

_USUAL_LATENCY = 250  # clocks that a module of unknown latency may hold back


class PacketStimulus:
    """The scenarios that suit a modulator of that `latency`, if it is known, and the `closed_loop` if asked.

    Attributes:
        packets: For each scenario in running order, its packets.
    """

    def __init__(
        self,
        design: Design,
        connection: Connection,
        settings: Settings,
        latency: int | None,
        *,
        closed_loop: bool = False,
    ) -> None:
        self._design, self._connection = design, connection
        modulator, per_clock = design.require_modulator(), connection.samples_per_clock
        # Long enough that half of it is more than any pipeline holds.
        long_samples = 4 * ((latency or _USUAL_LATENCY) * per_clock + design.slots * modulator.oversampling)
        self._early_beats = (
            modulator.preamble_slots * modulator.oversampling + long_samples // 2
        ) // per_clock
        suits = {"resets": connection.has_reset} | dict.fromkeys(
            ("strobe", "long_stall"), connection.back_pressure
        )
        suits["closed_loop"] = closed_loop
        wanted = scenario_packets(design, settings.seed, settings.beats * per_clock, long_samples)
        self.packets = {
            name: [fitted(packet, connection.ports) for packet in packets]
            for name, packets in wanted.items()
            if suits.get(name, True)
        }

    def expected(self) -> ExpectedBursts:
        """The model's bursts, in the order of `words`. They pickle without numpy."""
        beat, bursts = self._connection.beat_out, []
        for packet in (packet for packets in self.packets.values() for packet in packets):
            fields, _, clipped = sample_beats(self._design.burst(packet), self._connection.samples_per_clock)
            words = beat.to_ints(beat.pack(fields))
            bursts.append(Burst(packet, words, frozenset(np.flatnonzero(clipped).tolist())))
        return ExpectedBursts(
            module=self._connection.module,
            inputs=fields_of(MODULATOR.layout(self._design)[0]),
            outputs=fields_of(beat),
            sideband=self._connection.sideband,
            group=1,
            table={},
            bursts=bursts,
            early_beats=self._early_beats,
        )

    def words(self) -> dict[str, list[int]]:
        """For each scenario, where its packets are among the expected bursts."""
        places, start = {}, 0
        for name, packets in self.packets.items():
            places[name], start = list(range(start, start + len(packets))), start + len(packets)
        return places

    def coverage(self, passed: Container[str], seen: Counter[str]) -> dict[str, Bins]:
        """The bins reached, given the scenarios that `passed` and the monitor's counts."""
        design, connection = self._design, self._connection
        rails, half = MODULATOR.layout(design)[1].names, 1 << design.dac_bits - 1
        ends, reached = {"lowest": -half, "highest": half - 1}, Counter[str]()
        for packet in self.packets["clipping"] if "clipping" in passed else ():
            for rail, words in zip(rails, design.burst(packet).words.reshape(-1, len(rails)).T, strict=True):
                reached.update(f"{rail} {end}" for end, word in ends.items() if word in words)
        framing = ["a packet behind a burst", "an underflow"]
        if "clipped" in connection.ports:
            framing.append("a clipped beat")
        if "s_axis_tkeep" in connection.ports:
            framing += [f"a last beat of {kept} bytes" for kept in range(WORD_BYTES + 1)]
        stream = stream_bins(
            back_pressure=connection.back_pressure,
            has_reset=connection.has_reset,
            units=("a packet", "a burst"),
        )
        return {
            "extremes": bins_of([f"{rail} {end}" for rail in rails for end in ends], reached),
            **dict.fromkeys(("ties", "boundaries"), Bins(0, ())),
            **{kind: bins_of(names, seen) for kind, names in {**stream, "framing": framing}.items()},
        }
