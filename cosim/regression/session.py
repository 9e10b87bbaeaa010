"""Running the jobs in parallel. The reports are kept up to date, so a killed run leaves what it had."""

import shlex
import time
import zlib
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path

from cubeshape.support.errors import InputError
from cubeshape.support.files import check_replaceable, write_file
from cubeshape.support.progress import Progress, silent
from cubeshape.support.workers import Lost, Workers

from .jobs import Job, Result, Search
from .reports import Entry, html_report, junit_report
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
    """`command` is the start of the line that replays a job."""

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
    ) -> list[Entry]:
        for name in (JUNIT, HTML):
            check_replaceable(self.output / name, force=self.force)
        entries = {
            job.name: self._entry(
                job, Result("error", "not finished: the run was cut short, or is under way")
            )
            for job in jobs
        }
        with Workers(workers, scheduler=scheduler) as pool:
            try:
                due = self._write(entries)
                ready = []
                designs = _search_all(pool, jobs, progress)
                for job in jobs:
                    if not isinstance(job.design, Search):
                        ready.append(job)
                    elif (found := designs[job.design]).design is not None:
                        ready.append(replace(job, design=found.design))
                    else:
                        entries[job.name] = self._entry(job, found)
                progress("jobs", 0, len(ready))
                for done, (job, result) in enumerate(pool.map(isolated, ready), 1):
                    entries[job.name] = self._entry(job, _result(result))
                    if time.monotonic() >= due:
                        due = self._write(entries)
                    progress("jobs", done, len(ready))
            finally:
                self._write(entries)
        return list(entries.values())

    def _write(self, entries: dict[str, Entry]) -> float:
        """Write both reports. Return when to do so again: a large run spends a tenth of its time here."""
        start, listed = time.process_time(), list(entries.values())
        write_file(self.output / JUNIT, junit_report(listed), force=self.force)
        write_file(self.output / HTML, html_report(listed, self.output), force=self.force)
        return time.monotonic() + 9 * (time.process_time() - start)

    def _entry(self, job: Job, result: Result) -> Entry:
        message, waveforms = result.message, []
        for name, content in result.waves.items():
            path = self.output / "waves" / job.name / name
            try:
                write_file(path, zlib.decompress(content), force=self.force)
                waveforms.append(path)
            except InputError as error:
                message += f"\nthe waveform was not kept: {error}"
        replay = shlex.join([*self.command, "--only", job.name, "-o", str(self.output / "replay")])
        return Entry(job.name, result.status, message, result.seconds, replay, waveforms, result.report)


def _search_all(pool: Workers, jobs: list[Job], progress: Progress) -> dict[Search, Result]:
    searches = dict.fromkeys(job.design for job in jobs if isinstance(job.design, Search))
    designs: dict[Search, Result] = {}
    if searches:
        progress("designs", 0, len(searches))
    for search, result in pool.map(isolated, searches):
        designs[search] = _result(result)
        progress("designs", len(designs), len(searches))
    return designs


def _result(result: Result | Lost) -> Result:
    return Result("error", f"crashed: {result.reason}") if isinstance(result, Lost) else result
