import pytest

from cubeshape.cosim.vectors import trace
from cubeshape.golden import InputError


@pytest.mark.parametrize("method", ["plus", "hnf"])
def test_the_outputs_are_the_model_s(designs, method):
    design, layer = designs(method=method), [12, 0, 63, 5]
    points = design.shape([layer])[0].ravel().tolist()
    shaped = {name: step.raw for step in trace(design, "shaper", layer) for name in step.outputs}
    assert [shaped[f"point{k}_{part}"] for k in range(4) for part in "iq"] == points
    back = {name: step.raw for step in trace(design, "unshaper", points) for name in step.outputs}
    assert back == {"symbol0": 12, "symbol1": 0, "symbol2": 63, "symbol3": 5, "invalid": 0}


def test_each_printed_sum_and_shift_gives_its_value(designs):
    values, checked = {}, 0
    for step in trace(designs(method="hnf"), "tx", [1, 22, 43, 60]):
        if not any(mark in step.operation for mark in ("input", "[", "(", "?")):
            assert eval(step.operation, values) == step.raw
            checked += 1
        assert step.q_format.endswith(f"{step.width - step.frac}.{step.frac}")
        values[step.name] = step.raw
    assert checked > 20


@pytest.mark.parametrize(
    ("fields", "message"), [([1, 2], "4 fields, not 2"), ([0, 64, 0, 0], "symbol1 .* 0 to 63")]
)
def test_bad_input(designs, fields, message):
    with pytest.raises(InputError, match=message):
        trace(designs(), "shaper", fields)
