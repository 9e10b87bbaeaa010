"""Hands each property to the strategy for its kind of core, and adds what the netlist alone shows."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

from cubeshape.golden.roles import SHAPER, UNSHAPER, Role
from cubeshape.rtl.bundle import Bundle

from . import packet_strategy, stream_strategy
from .packet_dut import PacketDut
from .packet_strategy import PacketStrategy
from .report import Result
from .stream_dut import StreamDut
from .stream_strategy import StreamStrategy, settle_inverse
from .verdicts import Verdicts

PAIR = (SHAPER, UNSHAPER)


def properties_of(role: Role) -> tuple[str, ...]:
    """Those that can be asked of this core alone."""
    return packet_strategy.PROPERTIES if role.takes_packets else stream_strategy.PROPERTIES


class Strategy:
    """`texts` holds the Verilog of each of the bundle's files."""

    def __init__(self, bundle: Bundle, texts: Mapping[Path, str], verdicts: Verdicts) -> None:
        self._bundle, self._texts, self._verdicts = bundle, texts, verdicts
        self._strategy = cache(self._new_strategy)

    def settle(self, role: Role, name: str) -> Result:
        """The verdict on one property. That on "inverse" is given under the unshaper's name."""
        strategies = [self._strategy(each) for each in (PAIR if name == "inverse" else [role])]
        duts = [strategy.dut for strategy in strategies]
        module = duts[-1].module.name
        if not all(dut.synchronous for dut in duts):
            return Result(
                module, name, "unknown", "some state does not change on the rising edge of clk alone"
            )
        if name == "inverse":
            shaper, unshaper = (each for each in strategies if isinstance(each, StreamStrategy))
            result = settle_inverse(shaper, unshaper, self._verdicts)
        else:
            result = strategies[0].settle(name)
        if result.status == "failed":
            return result
        if name == "handshake" and (path := duts[0].combinational_path()):
            return Result(module, name, "failed", path)
        for dut in duts:
            if dut.ambiguity:
                return Result(module, name, "unknown", f"in {dut.module.path.name}, {dut.ambiguity}")
        return result

    def ready_in_reset(self, role: Role) -> str | None:
        """A warning, if the core acknowledges beats during a reset."""
        strategy = self._strategy(role)
        if not (strategy.dut.synchronous and strategy.is_ready_in_reset()):
            return None
        module = strategy.dut.module.name
        return f"{module}: s_axis_tready can be high during a reset, and a beat taken then is lost"

    def _new_strategy(self, role: Role) -> StreamStrategy | PacketStrategy:
        bundle, verdicts = self._bundle, self._verdicts
        verilog = self._texts[bundle.modules[role.name].path]
        if role.takes_packets:
            return PacketStrategy(PacketDut(bundle, role, verilog, verdicts.solver), verdicts)
        dut = StreamDut(bundle, role, verilog, verdicts.solver)
        return StreamStrategy(dut, verdicts, promises_ready_low=bundle.revision > 1)
