"""A core that answers each input beat with one output beat, and the checkers for it."""

from collections.abc import Collection

from cubeshape.golden.roles import Role
from cubeshape.rtl.bundle import Bundle

from .dut import Dut, fill
from .geometry import Geometry
from .netlist import design_json
from .probe_map import ProbeMap, Unrecognised
from .sby import Solver


class StreamDut(Dut):
    """`probe_map` is None where the core is not built as the lemmas expect, and `obstacle` then says why."""

    def __init__(self, bundle: Bundle, role: Role, verilog: str, solver: Solver) -> None:
        super().__init__(bundle, role, verilog, solver)
        self.geometry = Geometry(self.interface, self.module.latency)
        self.probe_map: ProbeMap | None = None
        self.obstacle = ""
        try:
            self.probe_map = ProbeMap(self.netlist, self.geometry)
        except Unrecognised as error:
            self.obstacle = str(error)

    def at_ports(self, properties: Collection[str]) -> dict[str, str]:
        """The whole core with assertions on its ports alone, so a failure is one that a user can meet."""
        core = design_json(core=self.netlist.module)
        return {"core.json": core, "check.sv": self._checker(properties, probes={})}

    def with_lemmas(self, properties: Collection[str]) -> dict[str, str]:
        """The stream logic with the lemmas that make the same assertions inductive."""
        assert self.probe_map is not None
        taps = {depth: len(bits) for depth, bits in self.probe_map.taps.items()}
        probes = {name: len(bits) for name, bits in self.probe_map.probes.items()}
        probes |= {f"tap{depth}": width for depth, width in taps.items()}
        return {
            "core.json": design_json(
                core=self.probe_map.stream_logic(), steady=self.probe_map.steady(from_taps=True)
            ),
            "check.sv": self._checker(properties, probes=probes, taps=taps, deepest=max(taps, default=0)),
        }

    def _checker(self, properties: Collection[str], **values: object) -> str:
        return fill("stream.sv", properties=properties, core=self.interface, geometry=self.geometry, **values)


def round_trip(
    shaper: StreamDut, unshaper: StreamDut, *, steady: bool, only: int | None = None
) -> dict[str, str]:
    """The two cores in series, without their registers if `steady`; for any layer, or `only` one."""
    modules = {}
    for name, dut in (("shaper", shaper), ("unshaper", unshaper)):
        probe_map = dut.probe_map
        modules[name] = probe_map.steady(from_taps=False) if steady and probe_map else dut.netlist.module
    checker = fill("inverse.sv", steady=steady, only=only, core=shaper.interface, geometry=shaper.geometry)
    return {"cores.json": design_json(**modules), "check.sv": checker}
