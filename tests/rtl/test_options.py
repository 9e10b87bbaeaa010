"""The options' limits, and the ports that they give."""

import re

import pytest

from cubeshape.golden import InputError
from cubeshape.rtl import Options, build

STREAMS = "s_axis_tdata s_axis_tvalid s_axis_tready m_axis_tdata m_axis_tvalid m_axis_tready"


def ports(design, role, **options):
    found = re.findall(
        r"(?m)^    (?:in|out)put \w+ (?:\[(\d+):0\] )?(\w+)", build(design, role, Options(**options)).verilog
    )
    return {name: int(top or 0) + 1 for top, name in found}


@pytest.mark.parametrize(
    ("role", "more"), [("shaper", ""), ("unshaper", "m_axis_tuser"), ("tx", "m_axis_tlast")]
)
def test_the_default_ports_keep_their_order(designs, role, more):
    assert list(ports(designs("golden"), role)) == f"clk rst {STREAMS} {more}".split()


@pytest.mark.parametrize(
    ("role", "added"),
    [
        ("shaper", {"m_axis_tuser": 7}),
        ("unshaper", {"m_axis_tuser": 8}),
        ("tx", {"m_axis_tuser": 7, "short_codeword": 1}),
    ],
)
def test_the_options_add_their_ports(designs, role, added):
    found = ports(designs("golden"), role, reset_active_low=True, input_tlast=True, tuser_bits=7)
    common = {"clk": 1, "rst_n": 1, "s_axis_tlast": 1, "s_axis_tuser": 7, "m_axis_tlast": 1}
    assert {name: bits for name, bits in found.items() if name not in STREAMS.split()} == common | added


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tuser_bits": 65}, "from 0 to 64"),
        ({"tuser_bits": True}, "from 0 to 64"),
        ({"interval": 0, "handshake": "valid"}, "from 1 to 1024"),
        ({"interval": 2}, "needs --handshake valid"),
        ({"zero_idle": "no"}, "give True or False"),
    ],
)
def test_a_bad_option_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        Options(**options)


@pytest.mark.parametrize(
    "name", ["", "2x", "a-b", "a b", "a$", "é", "module", "logic", "x\n", "../x", "a" * 65]
)
def test_a_name_that_is_no_identifier_is_refused(name):
    with pytest.raises(InputError, match="the name"):
        Options(name=name)
