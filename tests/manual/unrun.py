"""What can be checked of a command without running it."""

import ast
import pkgutil
import re
import shlex
import subprocess
import tomllib

from manual.pages import ROOT

from cubeshape.cli.main import _parse


def check_block(block):
    if block.language == "python":
        for node in ast.walk(ast.parse(block.code, block.place)):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("cubeshape"):
                for name in node.names:
                    pkgutil.resolve_name(f"{node.module}.{name.name}")
        return
    assert block.language == "sh", f"{block.place}: only sh and python blocks can be marked `not run`"
    subprocess.run(["bash", "-n"], input=block.code, text=True, check=True)
    for line in block.code.replace("\\\n", " ").splitlines():
        words = shlex.shlex(line, posix=True, punctuation_chars=True)
        words.whitespace_split = True
        command = []
        for word in [*words, ";"]:
            if word.strip("();<>|&"):
                command.append(word)
            else:
                check_command(command)
                command = []


def check_command(words):
    """Hold one command against the parser, Makefile, pyproject.toml or script that it addresses."""
    match words:
        case [assignment, *rest] if re.match(r"\w+=", assignment):
            check_command(rest)
        case ["cubeshape", *arguments]:
            _parse(arguments)
        case ["make", *arguments]:
            targets = re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text(), re.MULTILINE)
            assert {word for word in arguments if "=" not in word} <= set(targets), words
        case ["pip", "install", *arguments]:
            project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
            for extras in re.findall(r"(?:\.|cubeshape)\[(.*?)\]", " ".join(arguments)):
                assert set(extras.split(",")) <= project["optional-dependencies"].keys(), words
        case ["python", script, *arguments] if script.endswith(".py"):
            source = (ROOT / script).read_text()
            flags = [word.partition("=")[0] for word in arguments if word.startswith("--")]
            assert all(f'"{flag}"' in source for flag in flags), words
