"""Running the jobs in parallel. The reports are kept up to date, so a killed run leaves what it had."""

import shlex
import time
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path

from cubeshape.support.errors import InputError
from cubeshape.support.files import check_replaceable, write_file
from cubeshape.support.progress import Progress, silent
from cubeshape.support.workers import Lost, Workers

from .jobs import Job, Search, TaskResult
from .reports import JobReport, html_report, junit_report
from .worker import isolated

JUNIT, HTML = "junit.xml", "report.html"


def select(jobs: list[Job], patterns: list[str]) -> list[Job]:
    """The jobs whose name matches any of the patterns; all of them if there are none."""
    for pattern in patterns:
        if not any(fnmatchcase(job.name, pattern) for job in jobs):
            raise InputError(f"no job matches {pattern!r}; --list shows their names")
    return [job for job in jobs if any(fnmatchcase(job.name, pattern) for pattern in patterns or ["*"])]


@dataclass(frozen=True)
class Session:
    """One run of a regression.

    Attributes:
        output: The folder for the reports and the waveforms.
        command: The start of the line that replays a job.
        force: Replace files that cubeshape did not write.
    """

    output: Path
    command: tuple[str, ...]
    force: bool = False

    def run(
        self,
        jobs: list[Job],
        *,
        workers: int | None = None,
        scheduler: str | None = None,
        progress: Progress = silent,
    ) -> list[JobReport]:
        """Run the jobs, the longest first, so that no core is left idle at the end.

        Args:
            jobs: From `read_jobs`. The results come in their order.
            workers: The number of local processes; by default, one a core.
            scheduler: The address of a Dask scheduler, in place of `workers`.
            progress: Called as designs are found and as jobs finish.
        """
        for name in (JUNIT, HTML):
            check_replaceable(self.output / name, force=self.force)
        unfinished = TaskResult("error", "not finished: the run was cut short, or is under way")
        entries = {job.name: self._entry(job, unfinished) for job in jobs}
        due = self._write(entries)  # before anything can fail, so that no earlier pass is left standing
        try:
            with Workers(workers, scheduler=scheduler) as pool:
                for job, result in _results(pool, sorted(jobs, key=lambda job: -job.cost), progress):
                    entries[job.name] = self._entry(job, result)
                    if time.monotonic() >= due:
                        due = self._write(entries)
        finally:
            self._write(entries)
        return list(entries.values())

    def _write(self, entries: dict[str, JobReport]) -> float:
        """Write both reports. Return when to do so again: a large run spends a tenth of its time here."""
        start, listed = time.process_time(), list(entries.values())
        write_file(self.output / JUNIT, junit_report(listed), force=self.force)
        write_file(self.output / HTML, html_report(listed, self.output), force=self.force)
        return time.monotonic() + 9 * (time.process_time() - start)

    def _entry(self, job: Job, result: TaskResult) -> JobReport:
        message, waveforms = result.message, []
        for name, content in result.waves.items():
            path = self.output / "waves" / job.name / name
            try:
                write_file(path, zlib.decompress(content), force=self.force)
                waveforms.append(path)
            except InputError as error:
                message += f"\nthe waveform was not kept: {error}"
        replay = shlex.join([*self.command, "--only", job.name, "-o", str(self.output / "replay")])
        return JobReport(
            job.name,
            result.status,
            message,
            result.seconds,
            replay,
            waveforms,
            result.report,
            result.notes,
            result.warnings,
        )


def _results(pool: Workers, jobs: list[Job], progress: Progress) -> Iterator[tuple[Job, TaskResult]]:
    """Search for the designs, and then run the jobs. A job whose search failed gets that failure."""
    designs, ready, search_notes = _search_all(pool, jobs, progress), [], {}
    for job in jobs:
        if not isinstance(job.design, Search):
            ready.append(job)
        elif found := designs[job.design]:
            ready.append(replace(job, design=found.design))
            search_notes[job.name] = found.notes
        else:
            yield job, found
    progress("jobs", 0, len(ready))
    for done, (job, answer) in enumerate(pool.map(isolated, ready), 1):
        result = _result(answer)
        yield job, replace(result, notes=search_notes.get(job.name, ()) + result.notes)
        progress("jobs", done, len(ready))


def _search_all(pool: Workers, jobs: list[Job], progress: Progress) -> dict[Search, TaskResult]:
    searches = dict.fromkeys(job.design for job in jobs if isinstance(job.design, Search))
    designs: dict[Search, TaskResult] = {}
    if searches:
        progress("designs", 0, len(searches))
    for search, result in pool.map(isolated, searches):
        designs[search] = _result(result)
        progress("designs", len(designs), len(searches))
    return designs


def _result(result: TaskResult | Lost) -> TaskResult:
    return TaskResult("error", f"crashed: {result.reason}") if isinstance(result, Lost) else result
