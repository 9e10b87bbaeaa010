from dataclasses import replace

import numpy as np
import pytest

from cubeshape.golden import InputError
from cubeshape.golden.ir.datapath import Op
from cubeshape.golden.ir.replay import replay
from cubeshape.golden.roles import ROLES
from cubeshape.golden.stimulus import random_inputs


@pytest.mark.parametrize("role", ROLES)
@pytest.mark.parametrize(
    "name", [("perfect4", 64, "plus"), ("golden", 64, "hnf"), ("golden", 64, "plus", "round")], ids=str
)
def test_fxpmath_gives_the_same_bits(designs, name, role):
    design = designs(*name)
    path, inputs = design.datapath(role), random_inputs(design, role, 200, np.random.default_rng(1))
    np.testing.assert_array_equal(replay(path, inputs), path.evaluate(inputs))


def test_a_format_that_is_too_narrow_is_named(designs):
    design = designs("golden", 64, "plus")
    path = design.datapath("shaper")
    k, node = next((k, n) for k, n in enumerate(path.nodes) if n.op is Op.SUM and n.width > 3)
    nodes = (*path.nodes[:k], replace(node, lo=-1, hi=1), *path.nodes[k + 1 :])
    with pytest.raises(OverflowError, match=node.name):
        replay(replace(path, nodes=nodes), design.all_symbols(0, 500))


def test_wide_words_are_refused(designs):
    design = designs("perfect5", 256, "hnf")
    with pytest.raises(InputError, match=r"golden\.reference"):
        replay(design.datapath("shaper"), design.all_symbols(0, 4))
