"""The cores clock by clock, in Amaranth's simulator, against the golden model and the timing diagram."""

import numpy as np
import pytest
from amaranth.hdl import ClockDomain, Fragment, Module
from amaranth.lib import wiring
from amaranth.sim import Simulator

from cubeshape.rtl import Options
from cubeshape.rtl.bundle import write_bundle
from cubeshape.rtl.bundle.timing import UNSPECIFIED, timing
from cubeshape.rtl.component import Shaper, Transmitter, Unshaper

LAYERS = [[5, 60], [33, 18], [63, 0], [41, 7], [2, 2], [19, 48]]


@pytest.fixture(scope="module")
def design(designs):
    return designs("golden", 64, "plus")


def simulate(core, inputs, clocks, ports=None):
    """What each rising edge sees. `inputs` gives values by clock; the others are 0, but the sink is ready."""
    top, seen = Module(), []
    top.domains.sync = domain = ClockDomain()
    top.submodules.core = core
    ports = {"rst": domain.rst, **(ports or core.ports())}
    idle = {name: 0 for values in inputs.values() for name in values} | {"m_axis_tready": 1}

    async def bench(context):
        for clock in range(clocks):
            for name, value in (idle | inputs.get(clock, {})).items():
                if name in ports:
                    context.set(ports[name], value)
            seen.append({name: context.get(signal) for name, signal in ports.items()})
            await context.tick()

    simulator = Simulator(top)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return seen


def beat(layer, **sidebands):
    tdata = sum(symbol << 6 * k for k, symbol in enumerate(layer))
    return {"s_axis_tvalid": 1, "s_axis_tdata": tdata} | {f"s_axis_{k}": v for k, v in sidebands.items()}


def slots(design, layers, gain=1):
    words = design.transmit(np.reshape(layers, (-1, design.layers, design.n))).reshape(len(layers), -1)
    return [sum(int(word) * gain % 65536 << 16 * k for k, word in enumerate(row)) for row in words]


def given(seen, port="m_axis_tdata"):
    return [now[port] for now in seen if now["m_axis_tvalid"] and now.get("m_axis_tready", 1)]


def high(seen, port):
    return [clock for clock, now in enumerate(seen) if now[port]]


@pytest.mark.parametrize("kind", [Shaper, Unshaper, Transmitter])
def test_tready_is_low_in_reset_and_high_at_once_after_it(design, kind):
    seen = simulate(kind(design), {clock: {"rst": 1} for clock in (0, 1, 2, 5)}, 8)
    assert high(seen, "s_axis_tready") == [3, 4, 6, 7]


@pytest.mark.parametrize("length", [1, 2])
@pytest.mark.parametrize("gap", [0, 3])
def test_a_short_codeword_is_dropped_and_flagged_while_the_one_before_it_leaves(designs, length, gap):
    design = designs("perfect3", 64, "none")
    before, after = [[1, 2, 3], [4, 5, 6], [7, 8, 9]], [[63, 0, 9], [8, 50, 1], [33, 4, 20]]
    inputs = {k: beat(layer) for k, layer in enumerate(before)}  # its missing tlast changes nothing
    end = 3 + gap + length - 1
    inputs |= {clock: beat([11, 12, 13], tlast=clock == end) for clock in range(3 + gap, end + 1)}
    inputs |= {end + 1 + k: beat(layer, tlast=k == 2) for k, layer in enumerate(after)}
    seen = simulate(Transmitter(design, Options(input_tlast=True)), inputs, 35)
    assert given(seen) == slots(design, before + after)
    assert high(seen, "short_codeword") == [end + 1]


def test_a_source_that_ignores_tready_in_reset_loses_one_codeword_and_no_more(design):
    inputs = {k: beat(layer, tlast=k % 2) for k, layer in enumerate(LAYERS)}
    inputs[0]["rst"] = 1
    seen = simulate(Transmitter(design, Options(input_tlast=True)), inputs, 30)
    assert given(seen) == slots(design, LAYERS[2:])


def test_aligned_words_are_sixteen_times_the_twelve_bit_ones(design):
    seen = simulate(Transmitter(design, Options(msb_align=True)), dict(enumerate(map(beat, LAYERS))), 30)
    assert design.dac_bits == 12 and given(seen) == slots(design, LAYERS, gain=16)


@pytest.mark.parametrize("interval", [2, 4, 5])
def test_one_input_in_n_clocks_gives_one_output_in_n_and_zeros_between(design, interval):
    core = Transmitter(design, Options(handshake="valid", interval=interval, zero_idle=True, tuser_bits=3))
    seen = simulate(core, {k * interval: beat(layer, tuser=k + 1) for k, layer in enumerate(LAYERS)}, 60)
    expected = [core.latency + k * interval for k in range(6)]
    assert high(seen, "m_axis_tvalid") == high(seen, "m_axis_tdata") == expected
    assert given(seen) == slots(design, LAYERS) and given(seen, "m_axis_tuser") == [1, 2, 3, 4, 5, 6]


def test_a_broken_promise_on_the_interval_spoils_no_later_codeword(design):
    inputs = dict(zip((0, 1, 2, 3, 20, 24), map(beat, LAYERS), strict=True))
    seen = simulate(Transmitter(design, Options(handshake="valid", interval=4)), inputs, 50)
    assert given(seen)[-2:] == slots(design, LAYERS[4:]) and given(seen, "m_axis_tlast")[-2:] == [0, 1]


@pytest.mark.parametrize(
    ("kind", "members"),
    [(Shaper, []), (Unshaper, ["m_axis_tuser"]), (Transmitter, ["m_axis_tlast"])],
)
def test_by_default_the_payload_is_tdata_alone(design, kind, members):
    core = kind(design)
    Fragment.get(core, None)
    assert list(core.signature.members) == ["s_axis", "m_axis", *members]
    assert core.m_axis.payload is core.ports()["m_axis_tdata"]


def test_connect_carries_sidebands_that_are_in_the_payload(design):
    options, link = Options(input_tlast=True, tuser_bits=4), Module()
    link.submodules.shaper = shaper = Shaper(design, options, sidebands_in_payload=True)
    link.submodules.unshaper = unshaper = Unshaper(design, options, sidebands_in_payload=True)
    wiring.connect(link, shaper.m_axis, unshaper.s_axis)
    source, sink = shaper.s_axis, unshaper.m_axis
    ports = {"s_axis_tvalid": source.valid, "m_axis_tvalid": sink.valid, "m_axis_tready": sink.ready}
    for field in ("data", "last", "user"):
        ports |= {f"s_axis_t{field}": source.payload[field], f"m_axis_t{field}": sink.payload[field]}
    inputs = {k: beat(layer, tlast=k == 4, tuser=9 + k) for k, layer in enumerate(LAYERS)}
    seen = simulate(link, inputs, 30, ports)
    assert given(seen) == [beat(layer)["s_axis_tdata"] for layer in LAYERS]
    assert given(seen, "m_axis_tlast") == [0, 0, 0, 0, 1, 0]
    assert given(seen, "m_axis_tuser") == [18, 20, 22, 24, 26, 28]  # bit 0: the points are valid


@pytest.mark.parametrize(
    "options",
    [
        Options(),
        Options(input_tlast=True, tuser_bits=2, zero_idle=True),
        Options(handshake="valid", interval=5, input_tlast=True, zero_idle=True),
    ],
    ids=lambda options: str(options.changed()),
)
def test_the_timing_diagram_is_what_the_core_does(design, options, tmp_path):
    diagram = timing(write_bundle(design, tmp_path, options, rtl_only=True))
    values = {f"L{k}": beat(LAYERS[k])["s_axis_tdata"] for k in range(2)} | {"U0": 2, "U1": 1}
    values |= {f"T{k}": word for k, word in enumerate(slots(design, LAYERS[:2]))}
    drawn = {
        clock + 1: {
            name: values.get(row[column], row[column])
            for name, row in diagram.signals.items()
            if row[column] != UNSPECIFIED
        }
        for column, clock in enumerate(diagram.clocks)
    }
    driven = ("s_axis_tvalid", "s_axis_tdata", "s_axis_tlast", "s_axis_tuser", "m_axis_tready")
    inputs = {clock: {name: now[name] for name in driven if name in now} for clock, now in drawn.items()}
    core = Transmitter(design, options)
    seen = simulate(core, inputs, max(drawn) + 1)
    assert set(diagram.signals) == set(core.ports()) - {"short_codeword"} and len(given(seen)) == 2
    assert all(now.items() <= seen[clock].items() for clock, now in drawn.items())
