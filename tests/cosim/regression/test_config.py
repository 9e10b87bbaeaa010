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


def test_core_options_are_axes_and_name_the_jobs(read):
    jobs = read('code = "golden"\ntuser_bits = [0, 4]\nreset_active_low = true')
    assert jobs[1].name == "golden-reset_active_low-tuser_bits4-icarus-seed1"
    assert jobs[1].options == {"reset_active_low": True, "tuser_bits": 4}


def test_a_stored_design_gets_its_modulator_once_for_all_its_jobs(read):
    first, second = read(
        'design = "designs/*"\nrolloff = 0.5\nsamples_per_clock = [1, 2]\nrole = "modulator"'
    )
    assert second.name == "my__radio_-rolloff0_5-samples_per_clock2-modulator-icarus-seed1"
    assert first.design == second.design and dict(first.design.options)["rolloff"] == 0.5
    assert (second.options, second.role) == ({"samples_per_clock": 2}, "modulator")


def test_one_design_in_two_spellings_is_searched_once(read):
    first, second = read('[[matrix]]\ncode = "golden"\n[[matrix]]\ncode = "Golden"\nqam = "64-QAM"')
    assert first.design == second.design


OWN = f'bundle = "{ROOT}/tests/released/bundle"\ntop = "m"\nrole = "tx"\n'


def test_a_file_list_and_the_ports_options_reach_the_job(read, tmp_path):
    (tmp_path / "lists").mkdir()
    (tmp_path / "lists" / "all.f").write_text("+incdir+designs m.v")
    (tmp_path / "m.v").touch()
    more = 'dut = "lists/all.f"\nextra_top = "glbl"\nport = {clk = ["a", "b"]}\nclock = {c = 7.5}\n'
    (job,) = read(OWN + more + "interval = 4\nmsb_align = true\ninput_delay = 2")
    sources, ports = job.module.sources, job.module.ports
    assert (sources.files, sources.includes) == ([tmp_path / "m.v"], [tmp_path / "designs"])
    assert (sources.extra_tops, ports.names, ports.clocks) == (["glbl"], {"clk": ["a", "b"]}, {"c": 7.5})
    assert (ports.interval, ports.msb_align, ports.input_delay) == (4, True, 2)
    assert (job.options, job.bundle) == ({}, None)


def test_vhdl_goes_to_ghdl(read, tmp_path):
    (tmp_path / "m.vhd").touch()
    assert read(OWN + 'dut = "m.vhd"')[0].settings.simulator == "ghdl"


def test_a_job_runs_beside_the_file_unless_its_rtl_names_a_file_here(read, tmp_path, monkeypatch):
    here = tmp_path / "designs"
    monkeypatch.chdir(here)
    (tmp_path / "m.v").write_text('initial $readmemh("map.hex", map);')
    assert read(OWN + 'dut = "m.v"')[0].module.workdir == tmp_path
    (here / "map.hex").touch()
    assert read(OWN + 'dut = "m.v"')[0].module.workdir == here
    assert read(OWN + 'dut = "m.v"\nworkdir = "."')[0].module.workdir == tmp_path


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
        ('code = "golden"\nqam = "big"', "no QAM size"),
        ('code = "golden"\nbeats = 100.000', "whole number"),
        ('code = "golden"\ninterval = 2', "valid"),
        ('code = "golden"\nsim = "ghdl"', "ghdl cannot run these sources"),
        ('code = "golden"\ninput_delay = 2', "input_delay has no effect without dut"),
        ('bundle = "designs"\nzero_idle = true', "zero_idle has no effect beside bundle"),
        ('code = "golden"\ndut = "r.toml"\ntuser_bits = 1', "tuser_bits has no effect beside dut"),
        ('code = "golden"\ndut = "r.toml"\ninterval = [1, 2]', "interval is"),
        ('code = "golden"\ndut = "r.toml"\nport = {clk = [1]}', "port.clk is"),
        ('code = "golden"\nrolloff = 2', "roll-off"),
        ('code = "golden"\noversampling = 2', "oversampling has no effect without rolloff"),
        ('bundle = "designs"\nrolloff = 0.5', "rolloff has no effect beside bundle"),
        ('code = "golden"\nrole = "rx"', "unknown role"),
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
