"""The tutorial in docs/own-matrix.md, on the files in examples/matrix/."""

from pathlib import Path

import numpy as np
import pytest

from cubeshape.golden import Design
from cubeshape.golden.formats import read_matrix

EXAMPLES = Path(__file__).parents[2] / "examples" / "matrix"
G = np.exp(1j * np.pi * np.outer([1, 5, 9, 13], range(4)) / 8) / 2


def test_the_saved_and_the_pasted_matrix_are_the_closed_form():
    np.testing.assert_allclose(read_matrix(EXAMPLES / "precoder.mat", variable="G"), G, rtol=0, atol=1e-14)
    np.testing.assert_allclose(read_matrix(EXAMPLES / "precoder.txt"), G, rtol=0, atol=1e-4)


def test_the_matrices_of_a_workspace_are_listed(cli):
    refused = cli("design", "--generator", EXAMPLES / "precoder.mat")
    assert refused.status == 2 and "--variable NAME: G (4x4 double), F (4x4 double)" in refused.err
    assert not Path("design.json").exists()


def test_the_variable_and_any_snapping_are_reported(cli):
    Path("g.m").write_text("n = 2;\ncfg.G = [0.4472-0.2764i 0.7236-0.4472i; 0.4472+0.7236i -0.2764-0.4472i];")
    command = ["design", "--generator", "g.m", "--qam", 4, "--effort", 0]
    text = cli(*command).out
    assert "generator: cfg.G in g.m, 2x2" in text and "note: the generator looks rounded" in text
    assert Design.load("design.json").rails
    source = cli(*command, "--no-snap", "--json").json["generator"]
    assert (source["variable"], source["notes"]) == ("cfg.G", ["not read: n (line 1)"])
    assert Design.load("design.json").generator[0, 0] == 0.4472 - 0.2764j


@pytest.mark.parametrize(
    "options",
    [["--qam", 16, "--effort", 0], pytest.param([], marks=pytest.mark.full)],
    ids=["quick", "whole"],
)
def test_from_a_mat_file_to_verified_verilog(cli, options):
    made = cli("design", "--generator", EXAMPLES / "precoder.mat", "--variable", "G", *options)
    assert made.status == 0 and "4x4, complex" in made.out
    np.testing.assert_allclose(Design.load("design.json").generator, G, rtol=0, atol=1e-14)
    assert cli("generate", "design.json", "-o", "ip", "--name", "precoder").status == 0
    report = cli("verify", "ip", *(["--role", "tx", "--beats", 50] if options else []), "--json").json
    assert report["passed"] and "precoder_tx" in [module["module"] for module in report["modules"]]
