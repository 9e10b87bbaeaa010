"""bundle.json between releases, and a design file in place of a bundle."""

import json
import shutil

import pytest

from cubeshape.golden import InputError
from cubeshape.rtl import Options
from cubeshape.rtl.bundle import load_bundle, open_bundle, write_bundle


@pytest.fixture(scope="module")
def original(designs, tmp_path_factory):
    return write_bundle(designs("golden"), tmp_path_factory.mktemp("original"), rtl_only=True).folder


@pytest.fixture
def ip(original, tmp_path):
    return shutil.copytree(original, tmp_path / "ip")


def record_of(folder):
    return json.loads((folder / "bundle.json").read_text())


def store(folder, record):
    (folder / "bundle.json").write_text(json.dumps(record))


def test_default_options_are_stored_as_the_first_release_reads_them(original):
    record = record_of(original)
    assert record["version"] == 1
    assert record["options"] == {"name": "cubeshape", "dsp": False, "pipeline": "deep", "handshake": "axis"}


def test_a_later_option_makes_the_first_release_ask_for_an_upgrade(designs, tmp_path):
    options = Options(handshake="valid", tuser_bits=3, interval=2, reset_active_low=True)
    write_bundle(designs("golden"), tmp_path, options, rtl_only=True)
    assert record_of(tmp_path)["version"] == 2
    assert load_bundle(tmp_path).options == options


def test_what_is_not_stored_has_its_default(ip):
    assert load_bundle(ip).revision == 2
    record = record_of(ip)
    del record["revision"]
    store(ip, record | {"options": {"dsp": True}})
    bundle = load_bundle(ip)
    assert (bundle.options, bundle.revision) == (Options(dsp=True), 1)


@pytest.mark.parametrize(
    "change", [{"version": 3}, {"options": {"lanes": 2}}, {"options": {"handshake": "avalon"}}], ids=str
)
def test_a_bundle_of_a_later_release_asks_for_an_upgrade(ip, change):
    store(ip, record_of(ip) | change)
    with pytest.raises(InputError, match="upgrade cubeshape") as refusal:
        load_bundle(ip)
    assert "is damaged" not in str(refusal.value)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"design": "0"}, "not the design that this bundle was made from"),
        ({"version": "1"}, 'is damaged: "version"'),
        ({"revision": None}, 'is damaged: "revision"'),
        ({"options": []}, 'is damaged: "options"'),
        ({"options": {"tuser_bits": True}}, "is damaged: tuser_bits is True"),
        ({"latency": {"tx": -1}}, 'is damaged: "latency"'),
    ],
)
def test_a_damaged_description_is_refused(ip, change, message):
    store(ip, record_of(ip) | change)
    with pytest.raises(InputError, match=message):
        load_bundle(ip)


def test_a_design_file_opens_as_a_bundle_that_is_then_removed(original):
    with open_bundle(original) as stored, open_bundle(original / "design.json") as made:
        assert stored.folder == original != made.folder
        assert made.modules["tx"].path.read_text() == stored.modules["tx"].path.read_text()
    assert original.exists() and not made.folder.exists()
    with pytest.raises(InputError, match="give a design file or a bundle"), open_bundle(original / "none"):
        pass
