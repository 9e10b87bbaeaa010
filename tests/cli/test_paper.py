import csv
import json
import math
import re
from dataclasses import replace
from pathlib import Path

import pytest

from cubeshape.golden import Design
from cubeshape.link import paper
from cubeshape.link.paper.experiments import Sweep

TINY = replace(
    paper.QUICK,
    layers=100_000,
    snrs_db={"perfect4": (26.5, 29), "perfect5": (40,)},
    sweeps={"perfect4": Sweep(4000, 20), "perfect5": Sweep(5, 5), "golden": Sweep(10_000, 50)},
    draws=50_000,
    effort=0,
)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        folder = tmp_path_factory.mktemp("checkpoints")
        patch.setattr(paper.experiments, "cache_dir", lambda name: folder)
        found = paper.reproduce(TINY, workers=1)
    assert list(folder.iterdir()) == []
    return found


def rows_of(results, title):
    (table,) = (table for table in paper.tables(results) if table.title.startswith(title))
    return {row[0]: row[1:] for row in table.rows}


def test_the_command_writes_every_figure_and_table(cli, results, monkeypatch):
    monkeypatch.setattr(paper, "reproduce", lambda scale, **options: replace(results, scale=scale))
    run = cli("paper", "--quick", "-o", "out")
    assert run.status == 0 and "Table II" in run.out
    shown = re.findall(r"\]\((.*)\)", Path("out/report.md").read_text())
    assert [name[:7] for name in shown[:5]] == [f"figure{k}" for k in range(1, 6)]
    assert len({Path("out", name).read_bytes() for name in shown}) == 8
    assert json.loads(Path("out/results.json").read_text())["scale"] == "quick"

    table = list(csv.reader(Path("out/table2-power-5x5.csv").read_text().splitlines()))
    assert [row[2] for row in table] == ["published", "5.4", "4.8", "", "3.2"]
    ours = [Design.create("perfect5", 64, "hnf", search=search, effort=0) for search in ("paper", "best")]
    expected = [100 * design.stats.power_increase for design in ours]
    assert [float(cell) for cell in table[1][3:]] == pytest.approx(expected, abs=0.4)
    paper.check_folder("out")  # a second run may replace them all


def test_the_papers_rules_give_its_reduction(results):
    rows = rows_of(results, "Figures 1 and 2")
    names = ("unshaped", "PLUS, the paper's rules", "HNF, the paper's rules")
    plain, plus, hnf = (float(rows[f"4x4 64-QAM, {name}"][2]) for name in names)
    assert plain - plus == pytest.approx(2, abs=0.4) and hnf < plus - 0.4
    assert len(rows) == 20


def test_more_average_power_costs_as_much_snr(results):
    rows = rows_of(results, "Figure 3")
    assert float(rows["4x4 64-QAM, HNF, the paper's rules"][1]) == pytest.approx(
        10 * math.log10(1.119), abs=0.5
    )
    assert rows["5x5 64-QAM, unshaped"][:4] == ["", "", "", "0"]  # no errors, so no crossing and no slope


def test_measured_slopes_follow_the_tradeoff(results):
    for found, optimal in zip(results.slopes[1:], (1, 0.5, 0), strict=True):
        assert found.optimal == optimal
        for value, error in (*found.measured.values(), *found.outage.values()):
            assert value == pytest.approx(optimal, abs=0.15 + 2 * error)


def test_hermite_saves_the_product_with_u(results):
    rows = rows_of(results, "Smith")
    smith, hermite = (rows[f"5x5 64-QAM, {method}, the paper's rules"] for method in ("SNF", "HNF"))
    assert int(smith[0]) > int(hermite[0]) == 0 and smith[1] == hermite[1]


@pytest.mark.parametrize("name", ["out", "out/report.md", "out/table1-power-4x4.csv"])
def test_a_users_file_stops_the_run_before_it_starts(cli, name):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text("mine")
    run = cli("paper", "-o", "out")
    assert run.status == 2 and len(run.err.splitlines()) == 1 and Path(name).read_text() == "mine"


@pytest.mark.full
def test_the_quick_run_keeps_our_defaults_within_the_papers_power(cli):
    data = cli("paper", "--quick", "--json").json
    assert len(data["files"]) == 12 and all(Path(name).stat().st_size for name in data["files"])
    rows = [row for table in data["tables"][:2] for row in table["rows"] if row[2]]
    assert len(rows) == 6 and all(float(row[4]) <= float(row[2]) for row in rows)
