import numpy as np

from cubeshape.cosim.coverage import control_coverage, data_coverage
from cubeshape.golden.stimulus import directed


def test_data_coverage_tells_a_good_stimulus_from_a_poor_one(designs):
    design = designs()
    none, zeros, aimed = (
        data_coverage(design, "shaper", rows)
        for rows in (np.zeros((0, 4), int), np.zeros((9, 4), int), directed(design, "shaper"))
    )
    for kind in ("extremes", "ties"):
        assert none[kind].hit == 0 < zeros[kind].hit <= aimed[kind].total // 2
        assert aimed[kind].missed == ()
    assert "symbol0 highest" in zeros["extremes"].missed and "symbol0 lowest" not in zeros["extremes"].missed


def test_control_bins_depend_on_the_interface():
    seen = {"input idle, output idle": 3, "reset idle": 1}
    full = control_coverage(seen, back_pressure=True, group=4)
    bare = control_coverage(seen, back_pressure=False, group=1)
    framed = control_coverage(seen, back_pressure=False, group=2, has_reset=False, short_codewords=True)
    counts = [[str(bins) for bins in groups.values()] for groups in (full, bare, framed)]
    assert counts == [["1/8", "1/8", "0/0"], ["1/4", "1/4", "0/0"], ["1/4", "0/0", "0/4"]]
