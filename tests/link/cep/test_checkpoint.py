import pytest

from cubeshape.golden import InputError
from cubeshape.link.cep.checkpoint import Checkpoint
from cubeshape.link.cep.trials import Counts

FIRST, SECOND = Counts(10, 2, 5, 2, 13, 0, 80), Counts(10, 1, 1, 1, 1, 1, 912)


@pytest.fixture
def path(tmp_path):
    with Checkpoint(tmp_path / "run.txt") as store:
        store.record("a", FIRST)
        store.record("b", SECOND)
    return store.path


def test_a_file_cut_at_any_byte_never_gives_a_wrong_count(path):
    content = path.read_bytes()
    for size in range(content.index(b"\n"), len(content)):
        path.write_bytes(content[:size])
        with Checkpoint(path) as store:
            assert store.items() <= {"a": FIRST, "b": SECOND}.items()
            store.record("c", FIRST)
        assert Checkpoint(path) == store
    assert len(store) == 3


def test_an_edited_count_is_run_again(path):
    path.write_text(path.read_text().replace("a 10 2", "a 10 0"))
    assert Checkpoint(path) == {"b": SECOND}


def test_an_editor_may_change_the_encoding(path):
    path.write_bytes(path.read_text().replace("\n", "\r\n").encode("utf-16"))
    assert Checkpoint(path) == {"a": FIRST, "b": SECOND}


def test_other_files_are_refused(path):
    path.write_text(path.read_text().replace("version 1", "version 2"))
    with pytest.raises(InputError, match="another release"):
        Checkpoint(path)
    path.write_text("my notes\n")
    with pytest.raises(InputError, match="not a checkpoint"):
        Checkpoint(path)
    with pytest.raises(InputError, match="not a regular file"):
        Checkpoint(path.parent)
