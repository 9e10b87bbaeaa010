import pytest

from cubeshape.rtl.bundle import write_bundle


@pytest.fixture
def bundle(designs, tmp_path):
    return write_bundle(designs("golden", 16), tmp_path / "ip", rtl_only=True)
