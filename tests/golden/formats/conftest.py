import pytest

from cubeshape.golden.formats import find_matrix


@pytest.fixture(scope="session")
def find(tmp_path_factory):
    """find(content): `find_matrix` on a file with that text or those bytes."""
    path = tmp_path_factory.mktemp("matrix") / "my matrix.txt"

    def find(content, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return find_matrix(path, **options)

    return find
