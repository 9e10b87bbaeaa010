import json
import sys

from cubeshape.support.child import python_command


def test_folders_become_absolute_and_an_import_hooks_key_stays_as_it_is(monkeypatch, tmp_path):
    (tmp_path / "lib").mkdir()
    monkeypatch.chdir(tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "path", ["", "lib", "__editable__.finder.__path_hook__"])
        command = python_command(json.dumps)
    assert json.dumps([str(tmp_path), str(tmp_path / "lib"), "__editable__.finder.__path_hook__"]) in command
