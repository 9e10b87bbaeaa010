"""Settles the modulator's properties: its output stage by induction, and its control by visiting states."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from .aiger import Machine
from .packet_dut import PacketDut
from .reachability import Exploration, can_explore, explore
from .report import Result
from .sby import Answer
from .verdicts import READY_IN_RESET, Verdicts

PROPERTIES = ("handshake", "beats")
_STEADY_SOURCE = "for a source that never pauses inside a packet"


class PacketStrategy:
    def __init__(self, dut: PacketDut, verdicts: Verdicts) -> None:
        self.dut, self._verdicts, self._solver = dut, verdicts, verdicts.solver
        self._is_quiet_in_reset = False

    def settle(self, name: str) -> Result:
        """The verdict on one of `PROPERTIES`."""
        return self._handshake() if name == "handshake" else self._beats()

    def is_ready_in_reset(self) -> bool:
        """Whether s_axis_tready was seen high during a reset."""
        if self._is_quiet_in_reset:
            return False
        return bool(self._solver.search(self.dut.at_ports([READY_IN_RESET]), self._verdicts.limit, 8).trace)

    def _handshake(self) -> Result:
        dut, verdicts = self.dut, self._verdicts
        proof = self._solver.solve(dut.with_lemmas(["handshake", READY_IN_RESET]), verdicts.limit)
        self._is_quiet_in_reset = proof.passed
        if proof.assertion == READY_IN_RESET:
            proof = self._solver.solve(dut.with_lemmas(["handshake"]), verdicts.limit)
        if proof.passed:
            return verdicts.by_induction(dut, "handshake")
        if (found := self._explore("handshake")) and found.trace:
            return self._failure("handshake", found)
        latency = dut.module.latency
        search = self._solver.search(dut.at_ports(["handshake"]), verdicts.limit, latency + 16)
        return verdicts.searched(
            dut, "handshake", search, latency + 4, "the proof ran out of time" * proof.timed_out
        )

    def _beats(self) -> Result:
        found, module = self._explore("beats"), self.dut.module
        if found is None:
            return Result(
                module.name, "beats", "unknown", "its control logic reads too many bits to try them all"
            )
        if found.trace:
            return self._failure("beats", found)
        if found.complete:
            detail = f"by visiting all {found.states:,} states of its control logic, {_STEADY_SOURCE}"
            return Result(module.name, "beats", "proved", detail)
        obstacle = f"its control logic has more than {found.states:,} states"
        result = self._verdicts.searched(
            self.dut, "beats", Answer(False, True, found.clocks), module.latency + 4, obstacle
        )
        return replace(result, detail=f"{result.detail}, {_STEADY_SOURCE}")

    def _explore(self, name: str) -> Exploration | None:
        machine = Machine.parse(self._solver.machine(self.dut.as_machine([name])))
        faults = [output for output in machine.outputs if output.startswith("fault_")]
        return explore(machine, faults, self._verdicts.limit) if can_explore(machine) else None

    def _failure(self, name: str, found: Exploration) -> Result:
        fault = next(output for output, bit in found.trace[-1].items() if bit and output.startswith("fault_"))
        answer = Answer(
            False, False, assertion=fault.removeprefix("fault_"), trace=self._solver.save(_vcd(found.trace))
        )
        return self._verdicts.failure(self.dut, name, answer)


def _vcd(clocks: Sequence[Mapping[str, int]]) -> str:
    """The machine's outputs shown_*, of which a vector's bits are named as in shown_x[0]."""
    bits = defaultdict(list)
    for output in sorted(clocks[0], reverse=True):
        if output.startswith("shown_"):
            bits[output.removeprefix("shown_").partition("[")[0]].append(output)
    lines = ["$timescale 1ns $end", "$scope module check $end", "$var wire 1 clk clk $end"]
    lines += [f"$var wire {len(outputs)} {name} {name} $end" for name, outputs in bits.items()]
    lines += ["$upscope $end", "$enddefinitions $end"]
    for clock, values in enumerate(clocks):
        lines += [f"#{10 * clock}", "1clk"]
        lines += [f"b{''.join(str(values[bit]) for bit in outputs)} {name}" for name, outputs in bits.items()]
        lines += [f"#{10 * clock + 5}", "0clk"]
    return "\n".join([*lines, f"#{10 * len(clocks)}", ""])
