"""`cubeshape regress`: run a matrix of designs, simulators and seeds."""

import argparse
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from cubeshape.support.errors import ToolError
from cubeshape.support.memory import OUT_OF_MEMORY

from .common import Outcome, add_force, progress_bar, table, whole_number

if TYPE_CHECKING:
    from cubeshape.cosim.regression.reports import JobReport

_JOBS_NAMED = 3  # beside a remark that many jobs share


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, help="a regression file in TOML")
    add(
        "-o",
        "--output",
        type=Path,
        default=Path("results/regress"),
        metavar="FOLDER",
        help="where junit.xml, report.html and waveforms go (default results/regress)",
    )
    add("--only", action="append", metavar="NAME", help="run only the jobs of this name; * and ? match")
    add("--list", action="store_true", help="print the jobs' names and run nothing")
    add("--seed", type=whole_number(0, 2**63 - 1), help="use this seed in place of the file's")
    add("--workers", type=whole_number(1, 1024), metavar="N", help="local processes (default: one a core)")
    add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster at tcp://HOST:PORT")
    add_force(parser)


def run(args: argparse.Namespace) -> Outcome:
    from cubeshape.cosim.regression.config import read_jobs
    from cubeshape.cosim.regression.reports import tally
    from cubeshape.cosim.regression.session import HTML, JUNIT, Session, select

    jobs = select(read_jobs(args.file, seed=args.seed), args.only or [])
    if args.list:
        names = [job.name for job in jobs]
        return Outcome({"jobs": [{"name": name} for name in names]}, "\n".join(names))
    command = (
        "cubeshape",
        "regress",
        str(args.file),
        *([] if args.seed is None else ["--seed", str(args.seed)]),
    )
    with progress_bar() as progress:
        entries = Session(args.output, command, args.force).run(
            jobs, workers=args.workers, scheduler=args.scheduler, progress=progress
        )
    counts = tally(entries)
    passed = counts["passed"] == len(entries)
    junit, html = args.output / JUNIT, args.output / HTML
    unpassed = [entry for entry in entries if not entry]
    if unpassed and all(entry.message.startswith(OUT_OF_MEMORY) for entry in unpassed):
        cause = unpassed[0].message.partition("\n")[0]
        raise ToolError(
            f"{cause}. No job failed, but {len(unpassed)} of {len(entries)} have no verdict: see {html}"
        )
    lines = [
        table(("job", "result", "seconds"), [(e.name, e.status, f"{e.seconds:.1f}") for e in entries]),
        *_remarks(entries),
        *(f"\n{entry.name}: {entry.details}" for entry in unpassed),
        f"\n{counts['passed']} passed, {counts['failed']} failed, {counts['error']} without a verdict",
        f"Wrote {junit} and {html}",
        "PASS" if passed else "FAIL",
    ]
    data = {
        "passed": passed,
        "counts": counts,
        "jobs": list(map(vars, entries)),
        "junit": junit,
        "html": html,
    }
    return Outcome(data, "\n".join(lines), passed)


def _remarks(entries: list["JobReport"]) -> Iterator[str]:
    """Each warning and note once, with the jobs that have it."""
    jobs = defaultdict(list)
    for entry in entries:
        for remark in entry.remarks:
            jobs[remark].append(entry.name)
    for remark, names in jobs.items():
        more = f", and {len(names) - _JOBS_NAMED} more" if len(names) > _JOBS_NAMED else ""
        yield f"{remark}\n  in {', '.join(names[:_JOBS_NAMED])}{more}"
