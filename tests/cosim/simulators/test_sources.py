import pytest

from cubeshape.cosim import Sources
from cubeshape.cosim.simulators.sources import literal
from cubeshape.golden import InputError


@pytest.mark.parametrize(
    ("value", "verilog"),
    [
        (8, "8"),
        ("-3", "-3"),
        ("8'hFF", "8'hFF"),
        ("0x1f", "'h1f"),
        ("1.5", "1.5"),
        ("FAST", '"FAST"'),
        ('"12"', '"12"'),
        ('1)); initial $finish; //"', '"1)); initial $finish; //\\""'),
    ],
)
def test_a_parameter_is_a_number_or_stays_text(value, verilog):
    assert literal(value) == verilog


@pytest.mark.parametrize(
    ("file", "top", "options", "message"),
    [
        ("absent.v", "a", {}, "no Verilog file"),
        ("a.vhd", "a", {"defines": {"A": 1}}, "are for Verilog"),
        ("a.v", "a b", {}, "not a Verilog identifier"),
        ("a.v", "a", {"defines": {"A": "1\n2"}}, "control character"),
        ("a.v", "a", {"includes": ["absent"]}, "no include folder"),
    ],
)
def test_refusals(tmp_path, file, top, options, message):
    for name in ("a.v", "a.vhd"):
        (tmp_path / name).touch()
    with pytest.raises(InputError, match=message):
        Sources([tmp_path / file], top, **options)
