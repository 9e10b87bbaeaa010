import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from cubeshape.golden.ir.division import floor_div, floor_div_multiples
from cubeshape.golden.ir.graph import Graph, dot


@given(st.data(), st.sampled_from([4, 13, 40, 100]))
def test_the_fixed_point_floor_is_the_rational_one_for_every_input(data, bits):
    numbers = st.integers(-(2**bits), 2**bits)
    a, b, const = (data.draw(numbers) for _ in range(3))
    divisor = data.draw(st.integers(1, 2**bits))
    g = Graph()
    total = dot([a, b], [g.input("x", -20, 43), g.input("y", 0, 15)]) + const
    path = g.finish({"q": floor_div(g, total, divisor, "q")})
    pairs = [(x, y) for x in range(-20, 44) for y in range(16)]
    assert path.evaluate(np.array(pairs))[:, 0].tolist() == [
        (a * x + b * y + const) // divisor for x, y in pairs
    ]


@given(
    st.integers(1, 70_000),
    st.lists(st.tuples(st.integers(-(10**5), 10**5), st.integers(-(10**5), 10**5)), min_size=1, max_size=3),
)
def test_multiples_share_one_reciprocal_and_stay_exact(divisor, forms):
    g, x = Graph(), np.arange(4096)
    names = [f"q{k}" for k in range(len(forms))]
    quotients = floor_div_multiples(g, g.input("x", 0, 4095), forms, divisor, names)
    found = g.finish(dict(zip(names, quotients, strict=True))).evaluate(x[:, None])
    np.testing.assert_array_equal(found.T, [(a * x + b) // divisor for a, b in forms])
