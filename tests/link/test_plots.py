from xml.etree import ElementTree

import pytest

from cubeshape.golden import InputError
from cubeshape.link import plots


def draw(figure):
    figure.subplots().plot([0, 1], label=plots.plain("_a$\\nonsense{$<b>&\n\N{CJK UNIFIED IDEOGRAPH-8A2D}"))
    assert len(figure.legend().get_texts()) == 1


@pytest.mark.parametrize(("name", "magic"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF"), ("a.svg", b"<?xml")])
def test_a_picture_replaces_its_own_with_the_same_bytes(tmp_path, name, magic):
    path = tmp_path / name
    plots.save(draw, path)
    first = path.read_bytes()
    plots.save(draw, path)
    assert first.startswith(magic) and path.read_bytes() == first


def test_a_users_label_stays_text():
    assert ElementTree.fromstring(plots.render(draw, "svg")).find(".//{*}b") is None
    assert plots.plain("x" * 500 + "end").endswith("end") and len(plots.plain("x" * 500)) == 60


def test_other_files_and_formats_are_refused(tmp_path):
    (tmp_path / "mine.png").write_bytes(b"\x89PNG mine")
    with pytest.raises(InputError, match="did not write it"):
        plots.save(draw, tmp_path / "mine.png")
    with pytest.raises(InputError, match=r"\.png, \.svg or \.pdf"):
        plots.save(draw, tmp_path / "a.jpg")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"\x89PNG mine"]
