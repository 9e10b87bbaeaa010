"""What the manual points to exists: pages, headings, files, commands and Python names."""

import pkgutil
import re
from urllib.parse import unquote, urlsplit

import pytest
from manual.pages import PAGES, ROOT, Page
from manual.unrun import check_command

from cubeshape.cli.main import COMMANDS

FOLDERS = "support|golden|link|rtl|cosim|cli"


def local_links(page):
    """The file and anchor of each link or image that stays within the project."""
    urls = [token.attrs["href"] for token in page.inline("link_open")]
    urls += [token.attrs["src"] for token in page.inline("image")]
    for parts in map(urlsplit, urls):
        if not parts.scheme:
            path = (page.path.parent / unquote(parts.path)).resolve() if parts.path else page.path.resolve()
            yield path, unquote(parts.fragment)


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    broken = [
        f"{path.name}#{anchor}"
        for path, anchor in local_links(PAGES[name])
        if not path.exists() or (anchor and anchor not in Page(path).anchors)
    ]
    assert broken == []


@pytest.mark.parametrize("name", PAGES)
def test_files_and_names_in_the_text_exist(name):
    for code in (token.content for token in PAGES[name].inline("code_inline")):
        if re.fullmatch(rf"({FOLDERS})/[\w/]+\.py|(tests|benchmarks|examples|docs)/[\w/.*-]*", code):
            assert list(ROOT.glob(code.rstrip("/"))), code
        elif re.fullmatch(rf"cubeshape\.({FOLDERS})(\.\w+)*", code):
            pkgutil.resolve_name(code)
        elif re.match(r"make [a-z]|pip install |python (benchmarks|examples|docs)/", code):
            check_command(code.replace("'", "").split())


def test_the_readme_lists_every_page():
    linked = {path for path, _ in local_links(PAGES["README"])}
    assert [name for name, page in PAGES.items() if page.path.resolve() not in linked] == ["README"]


def test_every_command_is_shown_in_a_block():
    scripts = "\n".join(b.code for page in PAGES.values() for b in page.blocks if b.language == "sh")
    assert [name for name in COMMANDS if f"cubeshape {name} " not in scripts] == []
