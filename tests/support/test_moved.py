import importlib
import pickle
import subprocess
import sys

import pytest

from cubeshape.support.moved import MOVED


@pytest.mark.parametrize("old", MOVED)
def test_an_old_path_offers_what_its_new_homes_define(old):
    module = importlib.import_module(f"cubeshape.{old}")
    for path in MOVED[old]:
        home = importlib.import_module(f"cubeshape.{path}")
        names = [k for k, v in vars(home).items() if getattr(v, "__module__", "") == home.__name__]
        assert [name for name in names if name[0] != "_" and not hasattr(module, name)] == []


def test_a_released_program_runs_in_a_fresh_interpreter():
    program = """
from cubeshape.link.workers import core_count
import cubeshape.golden
from cubeshape.golden import files
from cubeshape.golden.beats import Beat, layout, respond
from cubeshape.golden.options import METHODS
import cubeshape.golden.datapath as old, cubeshape.golden.ir.datapath as new
assert old is new and new.__name__ == "cubeshape.golden.ir.datapath"
assert cubeshape.golden.errors.InputError is cubeshape.golden.InputError and "hnf" in METHODS
"""
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0


def test_a_pickle_that_names_an_old_path_loads():
    from cubeshape.golden.ir.datapath import Op

    assert pickle.loads(b"ccubeshape.golden.datapath\nOp\n(Vsum\ntR.") is Op.SUM


def test_a_path_that_never_existed_is_still_an_error():
    import cubeshape.golden

    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("cubeshape.golden.nothing")
    assert not hasattr(cubeshape.golden, "nothing")
