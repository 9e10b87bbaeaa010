import numpy as np
import pytest

from cubeshape.golden.formats import read_matrix
from cubeshape.support.errors import InputError


def test_the_public_files(reference_dir):
    expected = [[1 + 0.5j, -0.25 - 1j / 3], [2j, 1e-5]]
    printed = {"octave_console.txt": 5e-5, "octave_dlmwrite_tab_p5.txt": 5e-6}
    paths = sorted((reference_dir / "matrix-files").iterdir())
    assert len(paths) == 12
    for path in paths:
        tolerance = printed.get(path.name, 5e-9)
        np.testing.assert_allclose(read_matrix(path), expected, rtol=0, atol=tolerance, err_msg=path.name)


def test_the_content_decides_the_form(tmp_path):
    (tmp_path / "text.mat").write_text("1 2\n3 4\n")
    assert read_matrix(tmp_path / "text.mat").tolist() == [[1, 2], [3, 4]]


def test_files_that_cannot_be_used(tmp_path):
    with pytest.raises(InputError, match="cannot read the matrix file"):
        read_matrix(tmp_path / "missing.csv")
    with (tmp_path / "huge.mat").open("wb") as file:
        file.truncate(1 << 30)
    with pytest.raises(InputError, match="64 MiB limit"):
        read_matrix(tmp_path / "huge.mat")
    (tmp_path / "g.csv.gz").write_bytes(b"\x1f\x8b\x08\0")
    with pytest.raises(InputError, match="unpack it first"):
        read_matrix(tmp_path / "g.csv.gz")
    (tmp_path / "g.csv").write_text("1,2\n3,4\n")
    with pytest.raises(InputError, match="leave out --variable"):
        read_matrix(tmp_path / "g.csv", variable="G")
