"""The results folder: figures, tables, a page that shows them all, and the data."""

import json
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

from cubeshape.support.files import MARK, PathLike, check_replaceable, is_marked, write_file

from .. import plots
from .experiments import Results
from .figures import FIGURES
from .tables import POWER_HEADER, Table, tables

_TABLES = ("table1-power-4x4.csv", "table2-power-5x5.csv")
_REPORT, _DATA = "report.md", "results.json"


def check_folder(folder: PathLike, *, force: bool = False) -> None:
    """Refuse a folder that `write` would refuse. Call it before the long run.

    Args:
        folder: Where the results will go.
        force: Allow files that cubeshape did not write to be replaced.
    """
    for name in (*FIGURES, *_TABLES, _REPORT, _DATA):
        check_replaceable(Path(folder, name), force=force, ours=_is_ours)


def write(results: Results, folder: PathLike, *, force: bool = False) -> list[Path]:
    """Write the figures, tables, report and data, and return their paths.

    Nothing is replaced until everything is drawn.

    Args:
        results: From `reproduce`.
        folder: Where to write.
        force: Replace files even if cubeshape did not write them.
    """
    found = tables(results)
    contents: dict[str, str | bytes] = {
        name: plots.render(partial(draw, results), size=size) for name, (draw, size) in FIGURES.items()
    }
    for name, table in zip(_TABLES, found, strict=False):
        contents[name] = "".join(",".join(row) + "\n" for row in (table.header, *table.rows))
    contents[_REPORT] = _report(results, found)
    contents[_DATA] = json.dumps({"comment": MARK, **to_json(results)}, allow_nan=False) + "\n"
    check_folder(folder, force=force)
    for name, content in contents.items():
        write_file(Path(folder, name), content, force=True)
    return [Path(folder, name) for name in contents]


def to_json(results: Results) -> dict[str, Any]:
    """Give the data of `results.json`.

    Args:
        results: From `reproduce`.
    """
    designs = [
        {**key._asdict(), "command": found.design.command, "digest": found.design.digest}
        | found.measurement.to_json()
        for key, found in results.designs.items()
    ]
    slopes = [
        asdict(each) | {"outage": {f"{rho:g}": fit for rho, fit in each.outage.items()}}
        for each in results.slopes
    ]
    return {
        "scale": results.scale.name,
        "seed": results.seed,
        "tables": [asdict(table) for table in tables(results)],
        "designs": designs,
        "points": [key._asdict() | row for key, curve in results.curves.items() for row in curve.rows()],
        "slopes": slopes,
        "notes": list(results.notes),
    }


def _report(results: Results, found: list[Table]) -> str:
    quick = " --quick" if results.scale.name == "quick" else ""
    parts = [
        f"<!-- {MARK} -->",
        "# Lee and Su, arXiv 1003.0242, measured again",
        f'From `cubeshape paper{quick} --seed {results.seed}`. "Published" is the paper\'s own figure, '
        '"the paper\'s rules" is `--search paper`, and "our defaults" is `--search best`.',
    ]
    for table in found:
        rule = ["---", *["---:"] * (len(table.header) - 1)]
        parts += [
            f"## {table.title}",
            "\n".join(f"| {' | '.join(row)} |" for row in (table.header, rule, *table.rows)),
        ]
    if results.notes:
        parts += ["## Notes", "\n".join(f"- {note}" for note in results.notes)]
    return "\n\n".join([*parts, "## Figures", *(f"![{name}]({name})" for name in FIGURES)]) + "\n"


def _is_ours(head: bytes) -> bool:
    """CSV has no comments, so a table's header row is its mark."""
    return is_marked(head) or head.splitlines()[0] == ",".join(POWER_HEADER).encode()
