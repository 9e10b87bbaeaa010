"""One core of a bundle as it is on disk, and the checkers that put questions about it to the solver."""

from collections.abc import Collection
from functools import cached_property

from cubeshape.golden.roles import Role
from cubeshape.rtl.bundle import Bundle
from cubeshape.rtl.bundle.render import environment
from cubeshape.rtl.ports import Interface
from cubeshape.support.errors import InputError

from .geometry import Geometry
from .netlist import design_json, is_register
from .probe_map import ProbeMap, Unrecognised
from .sby import Solver
from .source import ambiguity


class Dut:
    """The design under test.

    Attributes:
        probe_map: None where the core is not built as the lemmas expect. `obstacle` then says why.
        ambiguity: Why a proof of what Yosys read may not hold in other tools, if there is a reason.
    """

    def __init__(self, bundle: Bundle, role: Role, verilog: str, solver: Solver) -> None:
        self.module = bundle.modules[role.name]
        self.interface = Interface(bundle.design, role, bundle.options)
        self.geometry = Geometry(self.interface, self.module.latency)
        self.netlist = solver.read(verilog, self.module.name, self.module.path)
        self._check_ports()
        self.ambiguity = ambiguity(verilog)
        self.probe_map: ProbeMap | None = None
        self.obstacle = ""
        try:
            self.probe_map = ProbeMap(self.netlist, self.geometry)
        except Unrecognised as error:
            self.obstacle = str(error)

    @cached_property
    def synchronous(self) -> bool:
        """The solver's steps are clock cycles only if all state changes on the rising edge of clk."""
        return all(
            cell["type"] in ("$dff", "$dffe")
            and cell["connections"]["CLK"] == self.netlist.signals["clk"]
            and int(cell["parameters"]["CLK_POLARITY"], 2) == 1
            for cell in filter(is_register, self.netlist.cells.values())
        )

    def combinational_path(self) -> str | None:
        """An output that depends on an input of the same clock cycle, other than the reset."""
        netlist, reset = self.netlist, self.interface.options.reset_port
        state = {bit for bit, name in netlist.drivers.items() if is_register(netlist.cells[name])}
        for output, port in netlist.ports.items():
            ends = netlist.trace(port["bits"], state)[1] if port["direction"] == "output" else set()
            for name, source in netlist.ports.items():
                if source["direction"] == "input" and name != reset and ends.intersection(source["bits"]):
                    return f"a combinational path runs from {name} to {output}"
        return None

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
        return _fill(
            "stream.sv", properties=properties, core=self.interface, geometry=self.geometry, **values
        )

    def _check_ports(self) -> None:
        wanted = {port.name: (port.direction, port.width) for port in self.interface.ports()}
        found = {name: (port["direction"], len(port["bits"])) for name, port in self.netlist.ports.items()}
        for name in sorted(wanted.keys() | found.keys()):
            if wanted.get(name) != found.get(name):
                need = "be an {} of {} bits".format(*wanted[name]) if name in wanted else "not be there"
                raise InputError(
                    f"{self.module.path}: the port {name} must {need}; correct it, or run "
                    "`cubeshape generate` again"
                )


def round_trip(shaper: Dut, unshaper: Dut, *, steady: bool, only: int | None = None) -> dict[str, str]:
    """The two cores in series, without their registers if `steady`; for any layer, or `only` one."""
    modules = {}
    for name, dut in (("shaper", shaper), ("unshaper", unshaper)):
        probe_map = dut.probe_map
        modules[name] = probe_map.steady(from_taps=False) if steady and probe_map else dut.netlist.module
    checker = _fill("inverse.sv", steady=steady, only=only, core=shaper.interface, geometry=shaper.geometry)
    return {"cores.json": design_json(**modules), "check.sv": checker}


def _fill(template: str, **values: object) -> str:
    return environment(__package__).get_template(template).render(values)
