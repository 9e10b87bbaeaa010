"""The manual's checks can fail: a wrong page of each kind is caught."""

import pytest
from manual.pages import Page
from manual.reader import Reader
from manual.unrun import check_block

from cubeshape.golden import InputError


def fence(language, code, *markers):
    return "".join(f"<!-- {marker} -->\n" for marker in markers) + f"```{language}\n{code}\n```\n\n"


def follow(tmp_path, text, slow=False):
    (tmp_path / "page.md").write_text(text)
    (tmp_path / "work").mkdir()
    blocks = Page(tmp_path / "page.md").blocks
    for block in blocks:
        if "not run" in block.markers:
            check_block(block)
    Reader(tmp_path / "work").follow(blocks, slow=slow)


def test_a_right_page_passes(tmp_path):
    page = [
        fence("toml", "a = 1", "file: sub/a.toml"),
        fence("sh", "export WORD=hello; cd sub", "given: echo 12 > given.txt"),
        fence("sh", "echo $WORD  world; cat a.toml ../given.txt\nsh -c 'exit 3' # fails", "exits: 3"),
        fence("text", "hello world\n...\n1...", "output"),
        fence("sh", "false", "slow"),
        fence("text", "never printed", "output"),
        fence("python", "x = 5"),
        fence("pycon", ">>> y = x + 1\n>>> y\n6"),
        fence("python", "open('last.txt', 'w').close() if y == 6 else None"),
        fence("sh", "make test && pip install '.[all]'\ncubeshape paper --quick > log", "not run: long"),
    ]
    follow(tmp_path, "".join(page))
    assert (tmp_path / "work/last.txt").exists()


WRONG = {
    "a failed command": (fence("sh", "false\ntrue"), "exit status 1"),
    "a failed pipe": (fence("sh", "false | cat"), "exit status 1"),
    "a failed chain": (fence("sh", "false && true"), "exit status 1"),
    "a slow failure": (fence("sh", "false", "slow"), "exit status 1"),
    "another status": (fence("sh", "true", "exits: 1"), "was 0, not 1"),
    "an early failure": (fence("sh", "false\nfalse", "exits: 1"), "exit status 1"),
    "other output": (fence("sh", "echo 12") + fence("text", "1", "output"), "not in its place"),
    "another order": (fence("sh", "echo 1; echo 2") + fence("text", "2\n1", "output"), "not in its place"),
    "an assertion": (fence("python", "assert 1 == 2, 'unequal'"), "unequal"),
    "a doctest": (fence("pycon", ">>> 1 + 1\n3"), "Expected"),
    "no language": (fence("", "true"), "language"),
    "an unknown language": (fence("bash", "true"), "language"),
    "an indented block": ("    false\n", "indented"),
    "an unknown marker": (fence("sh", "true", "skip"), "not a marker"),
    "no reason": (fence("sh", "true", "not run"), "not a marker"),
    "a stray marker": ("<!-- slow -->\n\nText.\n", "not followed"),
    "an unmarked install": (fence("sh", "true && pip --version"), "mark this block"),
    "a flag": (fence("sh", "cubeshape paper --quack", "not run: long"), "--quack"),
    "a target": (fence("sh", "make tests", "not run: long"), "tests"),
    "an extra": (fence("sh", "pip install '.[al]'", "not run: installs"), "al"),
    "a benchmark's flag": (fence("sh", "python benchmarks/decoder.py --all", "not run: long"), "--all"),
}


@pytest.mark.parametrize("name", WRONG)
def test_a_wrong_page_fails(tmp_path, name):
    text, message = WRONG[name]
    with pytest.raises((AssertionError, InputError), match=message):
        follow(tmp_path, text, slow=True)
