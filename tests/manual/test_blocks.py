"""Every block of the manual is run, or says why it is not and is checked as far as it can be."""

import functools
import re
import shutil

import pytest
from manual.pages import PAGES, ROOT
from manual.reader import Reader
from manual.unrun import check_block

from cubeshape.golden import Design
from cubeshape.rtl.bundle import write_bundle

# What a page may take for granted: each design file, and the folder of its bundle.
GIVEN = {
    ("design.json", "ip"): ROOT / "tests/designs/perfect4-64-plus-square.json",
    ("golden.json", "golden_ip"): ROOT / "examples/design.json",
}


def pages_with(wanted):
    """A page whose blocks cannot be read is included, so that it fails alone."""
    names = []
    for name, page in PAGES.items():
        try:
            names += [name] if any(map(wanted, page.blocks)) else []
        except AssertionError:
            names.append(name)
    return names


@pytest.fixture(scope="module")
def bundle_of(tmp_path_factory):
    @functools.cache
    def generate(path):
        folder = tmp_path_factory.mktemp("bundle")
        write_bundle(Design.load(path), folder)
        return folder

    return generate


@pytest.fixture
def follow(tmp_path, bundle_of):
    def run(name, *, slow):
        folder, blocks = tmp_path / "work", PAGES[name].blocks
        shutil.copytree(ROOT / "examples", folder / "examples")
        scripts = "\n".join(block.markers.get("given", "") + "\n" + block.code for block in blocks)
        for (design, bundle), path in GIVEN.items():
            shutil.copy(path, folder / design)
            if re.search(rf"\b{bundle}\b", scripts):
                shutil.copytree(bundle_of(path), folder / bundle)
        Reader(folder).follow(blocks, slow=slow)

    return run


@pytest.mark.parametrize("name", pages_with(lambda block: block.runs and "slow" not in block.markers))
def test_the_quick_blocks_run(follow, name):
    follow(name, slow=False)


@pytest.mark.full
@pytest.mark.parametrize("name", pages_with(lambda block: "slow" in block.markers))
def test_the_whole_page_runs(follow, name):
    follow(name, slow=True)


@pytest.mark.parametrize("name", pages_with(lambda block: "not run" in block.markers))
def test_the_blocks_that_are_not_run_are_well_formed(name):
    for block in PAGES[name].blocks:
        if "not run" in block.markers:
            check_block(block)


@pytest.mark.parametrize("name", pages_with(lambda block: "output" in block.markers))
def test_shown_output_follows_a_block_that_runs(name):
    last = None
    for block in PAGES[name].blocks:
        if "output" in block.markers:
            assert last is not None and last.runs, f"{block.place}: nothing that is run prints this"
        else:
            last = block
