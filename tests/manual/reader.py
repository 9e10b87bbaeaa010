"""Follows a page as a reader would: block after block, in one folder, one shell and one Python session."""

import contextlib
import doctest
import io
import os
import re
import shlex
import subprocess
import sysconfig
from pathlib import Path

from manual.pages import ROOT

# These would install packages, start the tests again or take hours.
_NEVER_RUN = re.compile(
    r"(^|[;&|(])\s*(make|pytest|sudo|apt-get|(python3? -m )?pip|python3? benchmarks/\S+)(\s|$)", re.MULTILINE
)
_TIME_LIMIT = 900  # seconds for a block, so that a hang ends


class Reader:
    """Works in `folder`. The shell's variables and directory are kept in a file beside it."""

    def __init__(self, folder):
        self._folder = folder
        self._state = folder.with_name("shell-state")
        self._state.write_text("")
        self._names = {"__name__": "__main__"}

    def follow(self, blocks, *, slow):
        printed = None  # by the last block, if it was run
        for block in blocks:
            markers = block.markers
            if "output" in markers:
                if printed is not None:
                    check_output(block, printed)
            elif "slow" in markers and not slow:
                printed = None
            else:
                if "given" in markers:
                    self._shell(markers["given"], block.place)
                if "file" in markers:
                    path = Path(self._folder, markers["file"])
                    path.parent.mkdir(parents=True, exist_ok=True)
                    path.write_text(block.code, encoding="utf-8")
                printed = self._run(block) if block.runs else None

    def _run(self, block):
        if block.language == "sh":
            return self._shell(_expecting(block.code, block.markers.get("exits")), block.place)
        printed = io.StringIO()
        with contextlib.chdir(self._folder), contextlib.redirect_stdout(printed):
            if block.language == "python":
                exec(compile(block.code, block.place, "exec"), self._names)
            else:
                test = doctest.DocTestParser().get_doctest(block.code, self._names, block.place, None, 0)
                runner = doctest.DocTestRunner(False, False, doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
                failed, tried = runner.run(test, out=printed.write, clear_globs=False)
                assert tried and not failed, f"{block.place}:\n{printed.getvalue()}"
                self._names = test.globs
        return printed.getvalue()

    def _shell(self, code, place):
        assert not _NEVER_RUN.search(code), f"{place}: mark this block <!-- not run: REASON -->"
        state = shlex.quote(str(self._state))
        script = f'. {state}\n{code}\n{{ export -p; printf "cd %q\\n" "$PWD"; }} > {state}\n'
        path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
        done = subprocess.run(
            ["bash", "-c", f"set -e -o pipefail\n{script}"],
            cwd=self._folder,
            env={**os.environ, "PATH": path, "REPO": str(ROOT)},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
            timeout=_TIME_LIMIT,
        )
        assert done.returncode == 0, f"{place}: exit status {done.returncode} from\n{code}\n{done.stdout}"
        return done.stdout


def _expecting(code, status):
    """The script, changed to fail unless its last command ends with `status`."""
    if status is None:
        # `set -e` overlooks a failure on the left of `&&`, so look at the last status too.
        return f"{code}\n(exit $?)"
    *first, last = code.replace("\\\n", " ").strip().split("\n")
    test = f'[ $status = {int(status)} ] || {{ echo "the status was $status, not {status}"; exit 1; }}'
    return "\n".join([*first, "status=0", f"{{ {last}\n}} || status=$?", test])


def check_output(block, printed):
    """Each line of `block` must be a line of `printed`, in order. Spacing is ignored, and ... is anything."""
    lines = ("".join(line.split()) for line in printed.splitlines())
    for wanted in block.code.splitlines():
        if wanted.strip() not in ("", "..."):
            pattern = ".*".join(map(re.escape, "".join(wanted.split()).split("...")))
            assert any(re.fullmatch(pattern, line) for line in lines), (
                f"{block.place}: the line\n{wanted}\nis not in its place in\n{printed}"
            )
