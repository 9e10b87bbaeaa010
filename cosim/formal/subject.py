"""One core of a bundle as it is on disk, and the checkers that put questions about it to the solver."""

from collections.abc import Collection
from functools import cached_property

from cubeshape.golden.roles import SIDEBAND, layout, role_named
from cubeshape.rtl.bundle import Bundle
from cubeshape.rtl.bundle.render import environment
from cubeshape.support.errors import InputError
from cubeshape.support.files import decode_text, read_bytes

from .anatomy import Anatomy, Unrecognised
from .netlist import design_json, is_register
from .sby import Solver

MAX_BYTES = 32 << 20


class Subject:
    """`anatomy` is None where the core is not built as the lemmas expect, and `obstacle` then says why."""

    def __init__(self, bundle: Bundle, role: str, solver: Solver) -> None:
        self.module, self.side = bundle.modules[role], SIDEBAND[role]
        self.beat_in, self.beat_out = layout(bundle.design, role)
        self.ready = bundle.options.handshake == "axis"
        self.layers = role_named(role).beats_together(bundle.design)
        verilog = decode_text(read_bytes(self.module.path, "Verilog file", MAX_BYTES))
        self.netlist = solver.read(verilog, self.module.name, self.module.path)
        self._check_ports()
        self.anatomy: Anatomy | None = None
        self.obstacle = ""
        try:
            self.anatomy = Anatomy(
                self.netlist,
                layers=self.layers,
                stages=self.module.latency - self.layers - 1,
                value_bits=self.value_bits,
                side=self.side,
            )
        except Unrecognised as error:
            self.obstacle = str(error)

    @property
    def value_bits(self) -> int:
        """Bits of s_axis_tdata that are not padding."""
        return self.beat_in.bits * len(self.beat_in.names)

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
        """An output that depends on an input of the same clock cycle, other than rst."""
        netlist = self.netlist
        state = {bit for bit, name in netlist.drivers.items() if is_register(netlist.cells[name])}
        for output, port in netlist.ports.items():
            ends = netlist.trace(port["bits"], state)[1] if port["direction"] == "output" else set()
            for name, source in netlist.ports.items():
                if source["direction"] == "input" and name != "rst" and ends.intersection(source["bits"]):
                    return f"a combinational path runs from {name} to {output}"
        return None

    def at_ports(self, properties: Collection[str]) -> dict[str, str]:
        """The whole core with assertions on its ports alone, so a failure is one that a user can meet."""
        core = design_json(core=self.netlist.module)
        return {"core.json": core, "check.sv": self._checker(properties, probes={})}

    def with_lemmas(self, properties: Collection[str]) -> dict[str, str]:
        """The stream logic with the lemmas that make the same assertions inductive."""
        assert self.anatomy is not None
        taps = {depth: len(bits) for depth, bits in self.anatomy.taps.items()}
        probes = {name: len(bits) for name, bits in self.anatomy.probes.items()}
        probes |= {f"tap{depth}": width for depth, width in taps.items()}
        return {
            "core.json": design_json(
                core=self.anatomy.stream_logic(), steady=self.anatomy.steady(from_taps=True)
            ),
            "check.sv": self._checker(properties, probes=probes, taps=taps, deepest=max(taps, default=0)),
        }

    def _checker(self, properties: Collection[str], **values: object) -> str:
        return _fill(
            "stream.sv",
            properties=properties,
            ports=list(self.netlist.ports),
            beat_in=self.beat_in,
            beat_out=self.beat_out,
            side=self.side,
            ready=self.ready,
            layers=self.layers,
            latency=self.module.latency,
            **values,
        )

    def _check_ports(self) -> None:
        wanted = dict.fromkeys(("clk", "rst", "s_axis_tvalid"), ("input", 1))
        wanted |= {"s_axis_tdata": ("input", self.beat_in.width), "m_axis_tvalid": ("output", 1)}
        wanted |= {"m_axis_tdata": ("output", self.beat_out.width)}
        if self.ready:
            wanted |= {"s_axis_tready": ("output", 1), "m_axis_tready": ("input", 1)}
        if self.side:
            wanted[f"m_axis_{self.side}"] = ("output", 1)
        found = {name: (port["direction"], len(port["bits"])) for name, port in self.netlist.ports.items()}
        for name in sorted(wanted.keys() | found.keys()):
            if wanted.get(name) != found.get(name):
                need = "be an {} of {} bits".format(*wanted[name]) if name in wanted else "not be there"
                raise InputError(
                    f"{self.module.path}: the port {name} must {need}; correct it, or run "
                    "`cubeshape generate` again"
                )


def round_trip(
    shaper: Subject, unshaper: Subject, *, steady: bool, only: int | None = None
) -> dict[str, str]:
    """The two cores in series, without their registers if `steady`; for any layer, or `only` one."""
    modules = {}
    for name, subject in (("shaper", shaper), ("unshaper", unshaper)):
        anatomy = subject.anatomy
        modules[name] = anatomy.steady(from_taps=False) if steady and anatomy else subject.netlist.module
    checker = _fill(
        "inverse.sv",
        steady=steady,
        only=only,
        ready=shaper.ready,
        bits=shaper.value_bits,
        layer=shaper.beat_in,
        points=shaper.beat_out,
    )
    return {"cores.json": design_json(**modules), "check.sv": checker}


def _fill(template: str, **values: object) -> str:
    return environment(__package__).get_template(template).render(values)
