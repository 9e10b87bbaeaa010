from pathlib import Path

import numpy as np
import pytest

from cubeshape.golden import Design
from cubeshape.link.budget import link_budget, study
from cubeshape.link.cep import error_rates

STORED = Path(__file__).parents[1] / "designs"
AHEAD = STORED / "modulators" / "golden-64-hnf-round-lookahead.json"
PLAIN = STORED / "golden-64-plus-square.json"
QUICK = ("--target", 0.05, "--trials", 4000, "--level", 1e-2)


def papr_db(design, level):
    powers = np.sum(design.modulate(np.random.default_rng(7).bytes(60_000))[1000:-1000] ** 2, axis=2)
    return 10 * np.log10(np.quantile(powers / powers.mean(axis=0), 1 - level))


def test_the_peak_is_the_snr_of_cep_plus_the_papr_of_the_samples(cli):
    decoder = "lattice"
    options = ("--decoder", decoder, "--thresholds", "3,20", "--workers", 1, "--plot", "b.svg", "--json")
    result = cli("budget", AHEAD, *QUICK, *options).json
    (found,), design, peaks = result["comparisons"], Design.load(AHEAD), []
    for row, each in ((found["unshaped"], design.unshaped()), (found["designs"][0], design)):
        need = row["needs"][decoder]
        snrs = [point["snr_db"] for point in need["points"]]
        swept = error_rates([each], snrs, decoder=decoder, trials=4000, penalty=False, workers=1)
        peaks.append(swept.curves[0].crossing(0.05) + papr_db(each, 1e-2))
        assert need["peak_db"] == pytest.approx(peaks[-1], abs=0.05)
    low, high = need["saving_interval_db"]
    assert need["saving_db"] == pytest.approx(peaks[0] - peaks[1], abs=0.07)
    assert 0 < low < need["saving_db"] < high and found["best"] == {decoder: str(AHEAD)}

    idle, harsh = found["cancellation"]
    assert idle["needs"][decoder]["saving_db"] == pytest.approx(0, abs=0.03)
    assert idle["evm_db"] == pytest.approx(design.unshaped().modulator.evm_db, abs=0.1)
    assert harsh["needs"][decoder]["peak_db"] is None and harsh["evm_db"] > -22
    assert "No outer code" in result["notes"][0] and f"cancellation at 3 dB, {decoder}" in result["notes"][1]
    assert "target not reached" in Path("b.svg").read_text()


@pytest.mark.full
def test_cancellation_is_reported_where_it_wins_and_its_best_threshold_is_found(cli, designs, monkeypatch):
    monkeypatch.setattr("cubeshape.link.budget.peaks.SLOTS", 1 << 14)
    designs("golden", 4, "plus").save("qpsk.json")
    run = cli(
        "budget", "qpsk.json", "--rolloff", 0.25, *QUICK, "--trials", 1000, "--decoder", "ml", "--workers", 1
    )
    rows = [line.split() for line in run.out.splitlines() if line.startswith("cancellation at")]
    best = max(rows, key=lambda row: float(row[-2]))
    assert float(best[-2]) > 0 and best not in (rows[0], rows[-1])
    assert f"least peak power: {' '.join(best[:4])}" in run.out and "lattice" not in run.out


def test_an_interrupted_run_resumes_with_the_same_figures(tmp_path, monkeypatch):
    monkeypatch.setattr(study, "cache_dir", lambda name: tmp_path)
    design = Design.load(AHEAD).unshaped()
    run = {
        "target": 0.05,
        "trials": 4000,
        "level": 1e-2,
        "decoders": ["lattice"],
        "thresholds_db": [6],
        "workers": 1,
    }

    def interrupt(stage, done, total):
        if stage.startswith("cancellation") and done >= 2000:
            raise KeyboardInterrupt

    whole = link_budget([design], **run)
    with pytest.raises(KeyboardInterrupt):
        link_budget([design], **run, progress=interrupt)
    resumed = link_budget([design], **run)
    assert resumed.comparisons == whole.comparisons and whole.resumed == 0 and resumed.resumed >= 10_000
    assert not list(tmp_path.iterdir())


@pytest.mark.full
@pytest.mark.filterwarnings("ignore:Setting `dashboard`")
def test_a_dask_cluster_gives_the_same_figures(cli):
    from distributed import LocalCluster

    Design.load(AHEAD).unshaped().save("plain.json")
    run = (
        "budget",
        "plain.json",
        *QUICK,
        "--trials",
        1000,
        "--decoder",
        "lattice",
        "--thresholds",
        6,
        "--json",
    )
    with LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        dashboard=False,
        local_directory=".",
    ) as cluster:
        shared = cli(*run, "--scheduler", cluster.scheduler_address).json
        assert sum(worker.state.executed_count for worker in cluster.workers.values()) >= 5
    assert shared == cli(*run, "--workers", 1).json


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([PLAIN], "has no modulator, so it has no samples to measure; add one with --rolloff"),
        ([PLAIN, "--rolloff", 0.05], "give one from 0.1 to 1"),
        ([AHEAD, "--rolloff", 0.35], "has a modulator, with roll-off 0.25"),
        ([AHEAD, "--target", 1], "give 1e-6 to 0.1"),
        ([AHEAD, "--level", 0], "give 1e-6 to 0.1"),
        ([AHEAD, "--target", 1e-3, "--trials", 5000], "give 20000 to"),
        ([AHEAD, "--thresholds", "0.5"], "from 1 to 20 dB"),
        ([AHEAD, "--thresholds", "high"], "or none"),
        ([AHEAD, "--plot", "mine.png"], "did not write it"),
        ([AHEAD, "--checkpoint", "mine.png"], "is not a checkpoint"),
        ([AHEAD, "--checkpoint", "budget.png"], "a name of its own"),
    ],
)
def test_bad_input_is_refused_before_any_work(cli, options, message):
    Path("mine.png").write_text("mine")
    run = cli("budget", *options, "--workers", 1)
    assert run.status == 2 and message in run.err and "..." not in run.err
    assert [path.read_text() for path in Path().iterdir()] == ["mine"]
