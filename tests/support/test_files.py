import os
import tempfile

import pytest

from cubeshape.golden import InputError
from cubeshape.support.files import MANIFEST, MARK, cache_dir, replacing, write_file, write_tree


def contents(folder):
    return {p.relative_to(folder).as_posix(): p.read_text() for p in folder.rglob("*") if p.is_file()}


def test_only_our_own_file_is_replaced(tmp_path):
    path = tmp_path / "notes.txt"
    path.write_text("mine")
    with pytest.raises(InputError, match="did not write it"):
        write_file(path, MARK)
    assert path.read_text() == "mine"
    write_file(path, MARK, force=True)
    write_file(path, "again")
    assert contents(tmp_path) == {"notes.txt": "again"}


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    (tmp_path / "a").write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(tmp_path / "a") as file:
        file.write(b"new")
        raise KeyboardInterrupt
    assert contents(tmp_path) == {"a": "old"}


@pytest.mark.parametrize(
    ("name", "message"), [("a/b", "is a file, not a folder"), (".", "not a regular file")]
)
def test_a_path_that_cannot_be_a_file(tmp_path, name, message):
    (tmp_path / "a").touch()
    with pytest.raises(InputError, match=message):
        write_file(tmp_path / name, MARK)


def test_a_tree_drops_its_stale_files_and_keeps_the_users(tmp_path):
    write_tree(tmp_path, {"rtl/a.v": "a", "rtl/b.v": "b", "c": "c"})
    (tmp_path / "rtl/mine.v").write_text("mine")
    (tmp_path / "c").write_text("edited")
    write_tree(tmp_path, {"rtl/a.v": "A"})
    found = contents(tmp_path)
    assert found.pop(MANIFEST) and found == {"rtl/a.v": "A", "rtl/mine.v": "mine", "c": "edited"}


@pytest.mark.parametrize(("name", "message"), [("b", "was edited"), ("c", "not written by cubeshape")])
def test_one_foreign_file_stops_the_whole_tree(tmp_path, name, message):
    write_tree(tmp_path, {"a": "1", "b": "1"})
    (tmp_path / name).write_text("mine")
    before = contents(tmp_path)
    with pytest.raises(InputError, match=message):
        write_tree(tmp_path, dict.fromkeys("abc", "2"))
    assert contents(tmp_path) == before


@pytest.fixture
def no_home(tmp_path, monkeypatch):
    """A file as the home folder, which not even root can write in. Returns where the cache goes then."""
    (tmp_path / "home").touch()
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    for name in ("CUBESHAPE_CACHE_DIR", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return tmp_path / f"cubeshape-cache-{os.getuid()}"


def test_without_a_home_the_cache_is_a_private_temporary_folder(no_home):
    assert cache_dir("waves") == no_home / "waves"
    assert no_home.stat().st_mode & 0o777 == 0o700


def test_a_cache_that_others_could_write_in_is_not_used(no_home):
    no_home.mkdir()
    no_home.chmod(0o777)
    with pytest.raises(InputError, match="set CUBESHAPE_CACHE_DIR"):
        cache_dir("verilator")
