import functools
import json
import os
import signal
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from cubeshape.cli.main import main

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

# A background job inherits an ignored SIGINT, and would pass that on to the commands that tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)

STORED = Path(__file__).parent / "designs"


@pytest.fixture(scope="session")
def reference_dir():
    """The public test cases, which are not part of the project."""
    folder = os.environ.get("CUBESHAPE_REFERENCE_DIR")
    if not folder:
        pytest.skip("CUBESHAPE_REFERENCE_DIR is not set, so the public test cases are not available")
    return Path(folder)


@pytest.fixture(scope="session")
def designs():
    """designs(code, qam, method, region): the stored design of that name, else a quick search.

    Further options of Design.create always search. Results are shared between tests.
    """
    from cubeshape.golden import Design

    @functools.cache
    def get(code="perfect4", qam=64, method="plus", region="square", **options):
        stored = STORED / f"{code}-{qam}-{method}-{region}.json"
        if stored.exists() and not options:
            return Design.load(stored)
        return Design.create(code=code, qam=qam, method=method, region=region, **{"effort": 0, **options})

    return get


@dataclass
class Run:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capfd, tmp_path, monkeypatch):
    """cli("design", ...) runs the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*argv):
        capfd.readouterr()
        status = main([str(arg) for arg in argv])
        return Run(status, *capfd.readouterr())

    return run
