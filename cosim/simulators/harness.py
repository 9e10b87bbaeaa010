"""The top module of a cocotb run: the bench's pins, around the adapter."""

from pathlib import Path

from .adapter import new_module
from .hdl import bits_of
from .ports import Connection
from .sources import Sources, literal

HARNESS = "cubeshape_cosim_harness"
_HIGH_AT_FIRST = ("rst", "m_axis_tready")


def harness(connection: Connection, *, delayed: bool, dump: Path | None = None) -> Sources:
    """The connection's sources under the harness.

    The pins have their values from time 0, without an event that would wake any logic.

    Args:
        connection: The module in its adapter.
        delayed: Give the inputs the connection's input delay, which is the hold time of a late clock.
        dump: A VCD file for the Verilog itself to write.
    """
    module = new_module(HARNESS, {}, connection.sources)
    nets = {}
    for name, port in connection.ports.items():
        start = int(name in _HIGH_AT_FIRST) if port.direction == "input" else None
        module.net(name, port.width, start, public=True)
        nets[name] = name
        if delayed and start is not None and name != "clk":
            nets[name] = f"late_{name}"
            module.net(nets[name], port.width, start)
            module.follow(nets[name], name, connection.input_delay)
    probed = {name: bits_of(name, connection.ports[name].width) for name in connection.probe}
    if not connection.back_pressure:
        probed["m_axis_tready"] = [module.constant(1)]
    bits = [bit for name in reversed(probed) for bit in probed[name]]
    module.net("probe", len(bits), public=True)
    module.assign("probe", bits)
    module.instance("adapter", connection.sources, connection.ports, nets)
    if dump is not None:
        module.body.append(f"initial begin $dumpfile({literal(str(dump))}); $dumpvars; end")
    return connection.sources.inside(HARNESS, module.text())
