from pathlib import Path

import pytest

from cubeshape.cosim import Ports, Sources
from cubeshape.cosim.simulators.elaboration import elaborate
from cubeshape.cosim.simulators.ports import connect
from cubeshape.cosim.simulators.sources import Port
from cubeshape.golden import Design, InputError

DESIGN = Design.load(Path(__file__).parents[3] / "examples" / "design.json")
IEEE = "library ieee; use ieee.std_logic_1164.all; use ieee.numeric_std.all;\n"
PACKAGE = f"""{IEEE}package types is
  subtype word is signed(11 downto 0); type speed is (slow, fast);
  type pair is record i, q : word; end record;
end;"""
SHAPER = """clk, rst, s_axis_tvalid : in std_logic; s_axis_tdata : in unsigned(7 downto 0);
  m_axis_tvalid : out std_logic; m_axis_tdata : out signed(0 to 31)"""


def entity(ports, generics="", declarations="", body="", context="use work.types.all;"):
    return f"""{IEEE}{context} -- entity e is not declared here;
    ENTITY E IS {f"generic ({generics});" if generics else ""} port ({ports}); end entity;
    architecture rtl of e is {declarations} begin {body} end;"""


@pytest.fixture
def sources(tmp_path):
    def sources(*texts, top="e", **options):
        files = [tmp_path / f"{k}.vhd" for k in range(len(texts) + 1)]
        for file, text in zip(files, (*texts, PACKAGE), strict=True):  # the package comes last
            file.write_text(text)
        return Sources(files, top, **options)

    return sources


def test_ports_follow_generics_of_any_type(sources):
    generics = """W : positive; B : boolean := false; S : string := "a;b)"; L : std_logic := '0';
        V : std_logic_vector(3 downto 0) := "0000"; M : speed := slow; R : real := 1.0"""
    ports = """Clk : in std_logic; en : std_ulogic := '1'; w_bits : in std_logic_vector(W - 1 downto 0);
        x : buffer word; others_bits : out unsigned(1 to boolean'pos(B) + S'length + std_logic'pos(L)
          + to_integer(unsigned(V)) + speed'pos(M) + integer(R))"""
    values = {"w": 2, "B": "true", "S": 'a"b', "L": 1, "V": "0100", "M": "fast", "R": 5}
    _, found = elaborate(sources(entity(ports, generics), parameters=values), "ghdl")
    assert found == {
        "clk": Port("input", 1),
        "en": Port("input", 1, has_default=True),
        "w_bits": Port("input", 2, (0, 1)),
        "x": Port("output", 12, tuple(range(12))),
        "others_bits": Port("output", 1 + 3 + 3 + 4 + 1 + 5, tuple(range(17, 0, -1))),
    }


@pytest.mark.parametrize(
    ("edit", "standard"),
    [
        ({"declarations": "signal force : std_logic;"}, "93c"),
        ({"context": "library dsp; use dsp.types.all; use ieee.std_logic_unsigned.all;"}, "08"),
        ({"context": "library a, b; use a.types.word; use b.types.speed;"}, "08"),
    ],
)
def test_older_vhdl_and_named_libraries(sources, edit, standard):
    connection = connect(
        DESIGN, "shaper", sources(entity(SHAPER, **edit)), Ports(names={"clk": "CLK"}), "ghdl"
    )
    assert connection.sources.vhdl_standard == standard


def test_a_record_gets_a_wrapper_that_compiles(sources):
    text = entity("clk : in std_logic; p : out pair; n : in integer", "W : natural := 2")
    with pytest.raises(InputError, match=r"e is legal.*not p, n.*e_flat\.vhd") as caught:
        elaborate(sources(text), "ghdl")
    wrapper = str(caught.value).partition("\n\n")[2]
    assert list(elaborate(sources(text, wrapper, top="e_flat"), "ghdl")[1]) == ["clk"]


UNBOUND = {"declarations": "component gone is end component;", "body": "u : component gone;"}
SECOND = "architecture other of e is begin end;"


@pytest.mark.parametrize(
    ("texts", "options", "message"),
    [
        ([entity(SHAPER)] * 2, {}, r"entity e is defined twice, at \S*0\.vhd:3 and at \S*1\.vhd:3"),
        ([entity(SHAPER), SECOND], {}, r"architectures rtl, other; choose one: --top 'e\(rtl\)'"),
        ([entity(SHAPER)], {"top": "f"}, "no entity f"),
        ([entity(SHAPER, **UNBOUND)], {}, r"(?s)not bound.*any file that is missing"),
        ([entity(SHAPER, body="oops")], {}, r"(?s)GHDL cannot compile.*0\.vhd:\d"),
        ([entity(SHAPER, "W : natural")], {}, "pass -P w=VALUE"),
        ([entity(SHAPER)], {"parameters": {"W": 1}}, "no generic W"),
        ([entity(SHAPER, "W : natural")], {"parameters": {"W": "1); end"}}, "one VHDL literal"),
        ([entity("d : in unsigned")], {}, "e is legal"),
    ],
)
def test_refusals(sources, texts, options, message):
    with pytest.raises(InputError, match=message):
        connect(DESIGN, "shaper", sources(*texts, **options), Ports(), "ghdl")


def test_an_architecture_can_be_chosen(sources):
    both = sources(entity(SHAPER, **UNBOUND), SECOND, top="e(other)")
    assert connect(DESIGN, "shaper", both, Ports(), "ghdl").module == "e(other)"


def test_languages_do_not_mix(sources, tmp_path):
    vhdl, verilog = sources(entity(SHAPER)), tmp_path / "a.v"
    verilog.write_text("module a; endmodule\n")
    with pytest.raises(InputError, match=r"(?s)is VHDL and .*a\.v is Verilog.*cubeshape vectors"):
        Sources([*vhdl.files, verilog], "e")
    with pytest.raises(InputError, match="pass --sim ghdl"):
        elaborate(vhdl, "verilator")
    with pytest.raises(InputError, match="pass --sim icarus"):
        elaborate(Sources([verilog], "a"), "ghdl")
