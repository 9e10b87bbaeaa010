"""The installed package, away from the checkout. Its dependencies are borrowed from this environment."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SOURCES = ("support", "golden", "link", "rtl", "cosim", "cli")


def install(kind, folder):
    source = folder / "source"
    for name in SOURCES:
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    if kind == "git":
        git = ["git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
        for words in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "--no-verify", "-m", "test"]):
            subprocess.run([*git, *words], check=True, capture_output=True)
        requirement = f"git+{source.as_uri()}"
    else:
        subprocess.run(
            [sys.executable, "-m", "build", "--no-isolation", source], check=True, capture_output=True
        )
        (requirement,) = (source / "dist").glob("*.whl")
    home = folder / "venv"
    venv.create(home, symlinks=True)
    # A path in a .pth file is searched, but its own .pth files, and so the editable install, are not.
    (next(home.glob("lib/*/site-packages")) / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    options = ["--no-deps", "--no-index", "--no-build-isolation", "--ignore-installed"]
    subprocess.run([home / "bin/python", "-m", "pip", "install", "-q", *options, requirement], check=True)
    shutil.rmtree(source)
    return home


@pytest.mark.parametrize("kind", ["wheel", "git"])
def test_the_commands_work_from_an_install(tmp_path, kind):
    home = install(kind, tmp_path)
    (package,) = home.glob("lib/*/site-packages/cubeshape")
    ours = {p.relative_to(ROOT) for name in SOURCES for p in (ROOT / name).rglob("*") if p.is_file()}
    assert [p for p in ours if "__pycache__" not in p.parts and not (package / p).is_file()] == []

    env = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    script = "import cubeshape.golden as g; print(g.__file__)"
    assert subprocess.check_output(
        [home / "bin/python", "-c", script], cwd=tmp_path, env=env, text=True
    ).startswith(str(package))
    lines = [
        "design --code golden --qam 16 --method hnf --effort 0",
        "generate design.json -o ip",
        "papr design.json --no-filter",
        "verify ip --role tx --beats 50",
    ]
    if kind == "wheel":
        (tmp_path / "r.toml").write_text('design = "design.json"\nbeats = 50\n')
        lines += [
            "verify ip --role shaper --exhaustive",
            "trace ip --input 1,2",
            "vectors ip --role tx",
            "check ip vectors/tx_out.hex --stimulus vectors/tx_in.hex",
            "encode ip r.toml -o signal",
            "decode ip signal -o back",
            "regress r.toml",
        ]
    for line in lines:
        command = [home / "bin/cubeshape", *line.split(), "--json"]
        done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
        assert done.returncode == 0 and json.loads(done.stdout), (line, done.stderr)
