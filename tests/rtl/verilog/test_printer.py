"""The printer's Verilog in Icarus, against Amaranth's own simulator."""

import operator
import random
import subprocess
from functools import reduce

import pyslang
import pytest
from amaranth.hdl import (
    Array,
    Cat,
    ClockDomain,
    ClockSignal,
    Const,
    Fragment,
    Instance,
    Module,
    Mux,
    Print,
    ResetSignal,
    Shape,
    Signal,
    Value,
    signed,
)
from amaranth.lib.memory import Memory
from amaranth.sim import Simulator
from printed import icarus_values, lint

from cubeshape.cosim.simulators.tools import find_icarus
from cubeshape.rtl.gateware.sections import Sections, load
from cubeshape.rtl.verilog.printer import module_text
from cubeshape.rtl.verilog.signals import UnprintableError

# Random logic compares with constants that settle the result, and reads signals that nothing drives.
WAIVED = ("-Wno-UNSIGNED", "-Wno-CMPCONST")
BINARY = "add sub mul and_ or_ xor eq ne lt le gt ge"


def signals(**shapes):
    return [Signal(shape, name=name) for name, shape in shapes.items()]


def printed(sections, ports=(), **options):
    fragment = Fragment.get(sections.top, None)
    return module_text("m", fragment, sections, {port.name: port for port in ports}, [], **options)


def compare(folder, sections, inputs, outputs, rng, clocks, reset_active_low=False):
    """Both simulators get the same random inputs and resets. Returns the Verilog."""
    fragment, ports = Fragment.get(sections.top, None), {s.name: s for s in (*inputs, *outputs)}
    verilog = module_text("m", fragment, sections, ports, [], reset_active_low=reset_active_low)

    def number(width):
        return rng.choice([0, (1 << width) - 1, 1 << width - 1, *(rng.getrandbits(width) for _ in range(5))])

    rows = [{s.name: number(len(s)) for s in inputs} for _ in range(clocks)]
    resets, expected = [int(rng.random() < 0.06) for _ in rows], []
    top = Module()
    top.domains.sync = domain = ClockDomain()
    top.submodules.inner = fragment

    async def bench(sim):
        for row, reset in zip(rows, resets, strict=True):
            sim.set(Cat(domain.rst, *inputs), Const.cast(Cat(Const(reset, 1), *constants(row))).value)
            expected.append({s.name: sim.get(s) % (1 << len(s)) for s in outputs})
            await sim.tick()

    def constants(row):
        return (Const(row[s.name], len(s)) for s in inputs)

    simulator = Simulator(top)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    driven = [
        row | ({"rst_n": 1 - reset} if reset_active_low else {"rst": reset})
        for row, reset in zip(rows, resets, strict=True)
    ]
    found = icarus_values(folder, verilog, driven, [s.name for s in outputs])
    for clock, (ours, theirs) in enumerate(zip(found, expected, strict=True)):
        assert ours == theirs, f"clock {clock}, inputs {driven[clock]}"
    assert lint(folder, *WAIVED, "m.v") == []
    return verilog


def random_shape(rng):
    return Shape(rng.choice([1, 1, 2, 3, 4, 5, 8, 13]), rng.random() < 0.5)


def random_value(rng, leaves, depth):
    """Any form that the printer takes, with operands of any width and sign."""
    if depth == 0:
        if rng.random() < 0.2:
            return Const(rng.getrandbits(16), random_shape(rng) if rng.random() < 0.9 else 0)
        return rng.choice(leaves)
    a, b, c = (random_value(rng, leaves, rng.randrange(depth)) for _ in range(3))
    small, (start, stop) = b[: rng.randint(0, 3)], sorted(rng.randint(0, len(a)) for _ in range(2))
    rom = Const(rng.getrandbits(40), Shape(rng.randint(1, 40), rng.random() < 0.3))
    # Amaranth's simulator does not cut an expression to its shape before it selects from it, and Cat does.
    source = rng.choice([rom, rom, rng.choice(leaves), Cat(a)])
    forms = [
        *(lambda name=name: getattr(operator, name)(a, b) for name in BINARY.split()),
        *(lambda name=name: getattr(a, name)() for name in ("bool", "any", "all", "xor", "as_unsigned")),
        lambda: -a,
        lambda: ~a,
        lambda: abs(a),
        lambda: a.as_signed() if len(a) else a,
        lambda: a << small,
        lambda: a >> small,
        lambda: a.shift_left(rng.randint(-3, 3)),
        lambda: a.rotate_left(rng.randint(-3, 3)),
        lambda: a.replicate(rng.randrange(3)),
        lambda: a[start:stop],
        lambda: a[::-2],
        lambda: Cat(a, b, c),
        lambda: Mux(a, b, c),
        lambda: Value.cast(Array([a, c, -3])[small]),
        lambda: a.matches(*("".join(rng.choices("01--", k=len(a))) for _ in range(rng.randrange(3)))),
        lambda: source.bit_select(small, rng.randint(1, 5)),
        lambda: source.word_select(small, rng.randint(1, 5)),
        lambda: source.word_select(Cat(Const(1, 1), small), rng.randint(1, 5)).as_signed(),
    ]
    return rng.choice(forms)()


def random_statements(rng, m, domain, targets, leaves, depth):
    def body():
        random_statements(rng, m, domain, targets, leaves, depth - 1)

    for _ in range(rng.randrange(3) + (depth == 2)):
        kind, value = rng.randrange(6) if depth else 5, random_value(rng, leaves, 1)
        if kind == 0:
            for branch in [m.If, m.Elif, m.Elif][: rng.randint(1, 3)]:
                with branch(random_value(rng, leaves, 1).as_unsigned()):
                    body()
            if rng.randrange(2):
                with m.Else():
                    body()
        elif kind == 1:
            with m.Switch(Cat(value, Const(0, 3))[:3].as_signed()):
                for patterns in rng.sample([(0,), (-1, 2), ("1-0",), ("--1", 0), ()], 3):
                    with m.Case(*patterns):
                        body()
                if rng.randrange(2):
                    with m.Default():
                        body()
        else:
            a, b = rng.sample(targets, 2)
            target = rng.choice([a, a, a[rng.randrange(len(a)) :], a[0], Cat(a, b[-1]), Cat(a, b)[1:]])
            m.d[domain] += target.eq(
                Mux(rng.choice(leaves), value, target) if kind == 2 and domain == "sync" else value
            )


def random_inputs():
    shapes = [1, signed(1), 2, 3, signed(3), signed(4), 7, signed(9)]
    return [Signal(shape, name=f"in{k}") for k, shape in enumerate(shapes)]


@pytest.mark.parametrize("seed", [1, *(pytest.param(seed, marks=pytest.mark.full) for seed in range(2, 8))])
def test_random_expressions(tmp_path, seed):
    rng, sections, inputs = random.Random(seed), Sections(), random_inputs()
    outputs = [Signal(random_shape(rng), name=f"out{k}") for k in range(700)]
    sections.top.d.comb += [out.eq(random_value(rng, inputs, rng.randint(1, 4))) for out in outputs]
    verilog = compare(tmp_path, sections, inputs, outputs, rng, 40)
    assert all(form in verilog for form in (">>>", "$signed", "TABLE_", " ^ ", " ? ", "_t = "))


@pytest.mark.parametrize(
    "seed", [7, 8, *(pytest.param(seed, marks=pytest.mark.full) for seed in range(1, 7))]
)
def test_random_statements_in_nested_modules(tmp_path, seed):
    rng, sections, inputs, outputs = random.Random(seed), Sections(), random_inputs(), []
    modules, leaves = [sections.top], [*inputs, ResetSignal()]
    for k in range(40):
        modules.append(m := Module())
        rng.choice(modules[:-1]).submodules += m
        domain, shapes = rng.choice(["comb", "sync"]), [random_shape(rng) for _ in range(3)]
        targets = [
            Signal(s, name=f"out{k}_{j}", init=Const(rng.getrandbits(13), s).value, reset_less=j == 0)
            for j, s in enumerate(shapes)
        ]
        m.d[domain] += [target[0].eq(rng.choice(inputs)) for target in targets]
        random_statements(rng, m, domain, targets, [*leaves, *targets * (domain == "sync")], 2)
        outputs += targets
        leaves += targets[:1]
    verilog = compare(tmp_path, sections, inputs, outputs, rng, 60, reset_active_low=seed % 2)
    assert "end else if (" in verilog


def test_the_forms_that_verilogs_own_rules_get_wrong(tmp_path):
    sections = Sections()
    a, b, select = signals(a=signed(4), b=signed(4), select=2)
    values = {"negated": -a, "chosen": Mux(select, a, b), "less": a < b, "mixed": a < select, "half": a >> 1}
    outputs = [Signal(6, name=name) for name in values]
    sections.top.d.comb += [out.eq(value) for out, value in zip(outputs, values.values(), strict=True)]
    rows = [{"a": 0b1101, "b": 2, "select": 2}]  # a is -3
    assert icarus_values(tmp_path, printed(sections, [a, b, select, *outputs]), rows, list(values)) == [
        {"negated": 3, "chosen": 64 - 3, "less": 1, "mixed": 1, "half": 64 - 2}
    ]


def test_control_logic_is_right_and_reads_plainly(tmp_path):
    sections = Sections()
    data, start, level, late, early = signals(data=8, start=1, level=signed(6), late=8, early=2)
    m = sections.add("control", "Control")
    count, crc = sections.control("count", 3), sections.control("crc", 4, init=15)
    fixed = Signal(2, init=2)
    m.d.comb += [late.eq(early + fixed), early.eq(count)]  # read before it is driven, and never driven
    with m.FSM():
        with m.State("idle"), m.If(start):
            m.next = "busy"
        with m.State("busy"):
            m.d.sync += count.eq(count + 1)
            with m.If(count == 5):
                m.next = "idle"
    load(m, crc, Cat(reduce(operator.xor, [crc[3], data[0], data[1]]), crc[:3]), start)
    m.d.comb += level.eq(Cat(Const(v, 4) for v in (-8, -1, 0, 7)).word_select(count[:2], 4).as_signed())
    verilog = compare(tmp_path, sections, [data, start], [count, crc, level, late], random.Random(1), 80)
    assert "if (start) crc <= {crc[2:0], crc[3] ^ data[0] ^ data[1]};" in verilog
    assert "7'd7, 8'd0, -8'd1, -8'd8, 1'b0};" in verilog


def test_an_active_low_reset_and_a_plain_port():
    sections, ready, flag = Sections(), Signal(name="s_axis_tready"), Signal(name="short_codeword")
    sections.top.d.comb += ready.eq(flag & ~ResetSignal())
    sections.top.d.sync += flag.eq(~flag)
    verilog = printed(sections, [ready, flag], reset_active_low=True)
    for text in ("ASSOCIATED_RESET rst_n", "POLARITY ACTIVE_LOW", "= short_codeword & rst_n;", "if (~rst_n)"):
        assert text in verilog
    assert "s_axis TREADY" in verilog and "CODEWORD" not in verilog


def test_text_stays_in_its_comment(tmp_path):
    sections = Sections()
    part = sections.add("part", "one\ntwo")
    flag = sections.wire(part, "flag", Const(1), "three\r\nfour")
    sections.comments["flag"] = ["word " * 60]
    verilog = module_text("m", Fragment.get(sections.top, None), sections, {"flag": flag}, ["five\nsix"])
    assert icarus_values(tmp_path, verilog, [{}], ["flag"]) == [{"flag": 1}]


def _own_domain(m, a, b):
    m.domains.sync = ClockDomain(clk_edge="neg")


def _two_drivers(m, a, b):
    m.d.comb += b[0].eq(a)
    m.d.sync += b[1].eq(a)


def _adds(statement, domain="comb"):
    return lambda m, a, b: m.d[domain].__iadd__(statement(a, b))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (_adds(lambda a, b: b.eq(a // 3)), "cannot print //"),
        (_adds(lambda a, b: b.eq(a % 3)), "cannot print %"),
        (_adds(lambda a, b: b.eq(ClockSignal())), r"cannot print \(clk sync\)"),
        (_adds(lambda a, b: b.eq(ResetSignal("fast"))), r"cannot print \(rst fast\)"),
        (_adds(lambda a, b: b.bit_select(a, 1).eq(1)), "cannot assign to"),
        (_adds(lambda a, b: Array([b[0], b[1]])[a].eq(1)), "cannot assign to"),
        (_adds(lambda a, b: Print(a), "sync"), r"cannot print \(print"),
        (_adds(lambda a, b: b.eq(a), "fast"), "clock domain fast"),
        (_adds(lambda a, b: b.eq(Signal(name="a"))), "two signals are named a"),
        (_adds(lambda a, b: b.eq(Signal(name="logic"))), "'logic' is a keyword"),
        (_adds(lambda a, b: b.eq(Signal(name="x y"))), "'x y' is a keyword or no identifier"),
        (lambda m, a, b: m.submodules.__iadd__(Instance("pll")), "cannot print the Instance"),
        (lambda m, a, b: m.submodules.__iadd__(Memory(shape=1, depth=2, init=[])), "the MemoryInstance"),
        (_own_domain, "clock domain sync"),
        (_two_drivers, "b is driven from two"),
    ],
)
def test_what_it_cannot_print_it_refuses(build, message):
    sections, (a, b) = Sections(), signals(a=4, b=4)
    build(sections.top, a, b)
    with pytest.raises(UnprintableError, match=message):
        printed(sections, [a, b])


def test_a_port_is_a_signal_of_its_own():
    sections, a = Sections(), Signal(4)
    fragment = Fragment.get(sections.top, None)
    for ports in ({"x": a[:2]}, {"x": a, "y": a}, {"x": Signal(0)}, {"clk": a}):
        with pytest.raises(UnprintableError, match="port"):
            module_text("m", fragment, sections, ports, [])


@pytest.mark.parametrize("timescale", ["", "`timescale 1ns / 1ps\n", "`timescale 1ps / 1ps\n"])
def test_a_top_lints_clean_in_any_order_with_or_without_a_timescale(tmp_path, timescale):
    sections, flag = Sections(), Signal(name="flag")
    sections.top.d.sync += flag.eq(~flag)
    (tmp_path / "m.v").write_text(printed(sections, [flag]))
    top = "module top(input wire c, r, output wire f);\n  m core(.clk(c), .rst(r), .flag(f));\nendmodule\n"
    (tmp_path / "top.v").write_text(timescale + top)
    defines = [] if timescale else ["CUBESHAPE_NO_TIMESCALE"]
    for files in (["top.v", "m.v"], ["m.v", "top.v"]):
        assert lint(tmp_path, "--top-module", "top", *files) == []
        icarus = [find_icarus()[0], "-Wall", "-o", "out", *(f"-D{name}" for name in defines), *files]
        done = subprocess.run(icarus, cwd=tmp_path, capture_output=True, text=True, check=True)
        assert done.stdout + done.stderr == ""


def test_slang_has_nothing_to_say_of_a_table_with_negative_entries():
    sections, (address, entry) = Sections(), signals(address=1, entry=3)
    sections.top.d.comb += entry.eq(Const(0o44, 6).word_select(address, 3).as_signed())
    verilog, compilation = printed(sections, [address, entry]), pyslang.ast.Compilation()
    compilation.addSyntaxTree(pyslang.syntax.SyntaxTree.fromText(verilog))
    assert "-3'd4, -4'd4, 1'b0};" in verilog and list(compilation.getAllDiagnostics()) == []
