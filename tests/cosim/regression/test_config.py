import shutil
from pathlib import Path

import pytest

from cubeshape.cosim.regression.config import read_jobs
from cubeshape.golden import InputError

ROOT = Path(__file__).parents[3]
MATRIX = """
sim = ["icarus", "verilator"]
seed = [1, 2]

[[matrix]]
code = "golden"
method = ["plus", "hnf"]

[[matrix]]
design = "designs/*.json"
seed = 5
dsp = true
"""


@pytest.fixture
def read(tmp_path):
    (tmp_path / "designs").mkdir()
    shutil.copy(ROOT / "examples" / "design.json", tmp_path / "designs" / "my <radio>.json")

    def read(text, encoding="utf-8", **options):
        (tmp_path / "r.toml").write_bytes(text.encode(encoding))
        return read_jobs(tmp_path / "r.toml", **options)

    return read


def test_a_matrix_is_every_combination_and_overrides_the_shared_keys(read):
    jobs = read(MATRIX)
    searched = [
        f"golden-{m}-{s}-seed{k}" for m in ("plus", "hnf") for s in ("icarus", "verilator") for k in (1, 2)
    ]
    stored = ["my__radio_-dsp-icarus-seed5", "my__radio_-dsp-verilator-seed5"]
    assert [job.name for job in jobs] == searched + stored
    assert len({job.design for job in jobs[:8]}) == 2 and jobs[-1].options == {"dsp": True}
    assert [job.settings.seed for job in read(MATRIX, seed=9)] == [9] * 6


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_windows_reads_the_same(read, encoding):
    assert read(MATRIX.replace("\n", "\r\n"), encoding) == read(MATRIX)


def test_equal_jobs_get_different_names(read):
    assert len({job.name for job in read('code = ["golden", "golden"]')}) == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "exactly one of design, bundle, code, generator"),
        ("code = golden", "not valid TOML.*line 1"),
        ('version = 2\ncode = "golden"', "upgrade"),
        ('[matrix]\ncode = "golden"', r"\[\[matrix\]\]"),
        ('code = "golden"\nseeds = [1]', "did you mean seed"),
        ('code = "golden"\nsim = []', "sim is"),
        ('code = "golden"\nqam = "64"', "whole number"),
        ('code = "golden"\nqam = 32', "unknown QAM size 32"),
        ('code = "golden"\nsim = "xsim"', "unknown simulator"),
        ('code = "golden"\ngamma = "1j"', "gamma has no effect"),
        ('code = "golden"\nsim = "icarus"\nexhaustive = true', "verilator"),
        ('[[matrix]]\ncode = "golden"\n[[matrix]]\ncode = "gold"', "matrix 2: unknown code"),
        ('design = "absent/*.json"', "matches nothing"),
        ('design = "designs/*"\nqam = 16', "qam has no effect beside design"),
        ('design = "designs/*"\ndut = "r.toml"', "dut needs top"),
        pytest.param(f'code = "golden"\nseed = {list(range(10_001))}', "more than 10000 jobs", id="huge"),
    ],
)
def test_a_mistake_is_refused_before_anything_runs(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_the_projects_matrix_has_every_code_and_method_in_both_simulators():
    names = {job.name for job in read_jobs(ROOT / "regress.toml")}
    for code in ("golden", "perfect3", "perfect4", "perfect5", "perfect6"):
        for method in ("none", "plus", "hnf", "snf"):
            assert {f"{code}-64-{method}-{sim}-seed1" for sim in ("icarus", "verilator")} <= names
