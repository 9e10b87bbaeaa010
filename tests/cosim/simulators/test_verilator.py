import pytest

from cubeshape.cosim import Sources
from cubeshape.cosim.simulators import verilator
from cubeshape.golden import InputError
from cubeshape.support.processes import run

MAIN = 'double sc_time_stamp() { return 0; }\nint main() { Vtop top; top.eval(); printf("%d", top.q); }\n'


def test_a_stale_build_is_never_run(tmp_path):
    """The header keeps its name and size, and only its content changes."""
    (tmp_path / "a.v").write_text(
        '`include "value.vh"\nmodule a (output [7:0] q); assign q = `V; endmodule\n'
    )

    def build(header):
        (tmp_path / "value.vh").write_text(header)
        return verilator.build(Sources([tmp_path / "a.v"], "a"), MAIN)

    first = build("`define V 17\n")
    assert run([first]).output == "17"
    assert run([build("`define V 42\n")]).output == "42"
    with pytest.raises(InputError, match="Verilator cannot compile"):
        build("`define V (;\n")
    assert build("`define V 17\n") == first
