"""One core of a bundle as it is on disk, and what its netlist shows without a solver."""

from functools import cached_property

from cubeshape.golden.roles import Role
from cubeshape.rtl.bundle import Bundle
from cubeshape.rtl.bundle.render import environment
from cubeshape.rtl.ports import interface_of
from cubeshape.support.errors import InputError

from .netlist import is_register
from .sby import Solver
from .source import ambiguity


class Dut:
    """The design under test.

    Attributes:
        ambiguity: Why a proof of what Yosys read may not hold in other tools, if there is a reason.
        combinational: The pairs of an input and an output that may have no register between them.
    """

    combinational: frozenset[tuple[str, str]] = frozenset()

    def __init__(self, bundle: Bundle, role: Role, verilog: str, solver: Solver) -> None:
        self.module = bundle.modules[role.name]
        self.interface = interface_of(bundle.design, role.name, bundle.options)
        self.netlist = solver.read(verilog, self.module.name, self.module.path)
        self._check_ports()
        self.ambiguity = ambiguity(verilog)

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
                is_allowed = name == reset or (name, output) in self.combinational
                if source["direction"] == "input" and not is_allowed and ends.intersection(source["bits"]):
                    return f"a combinational path runs from {name} to {output}"
        return None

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


def fill(template: str, **values: object) -> str:
    """A checker, from its template."""
    return environment(__package__).get_template(template).render(values)
