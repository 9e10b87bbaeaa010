import io
import struct
import zipfile
import zlib
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

from cubeshape.golden.formats import find_matrix, read_matrix
from cubeshape.support.errors import InputError

G = np.array([[1 + 0.5j, -0.25 - 3j, 7], [2j, 1e-5, 0], [4, 5, 6]])


def save_v73(path, **variables):
    """MATLAB's layout: a 512-byte header, then HDF5 with transposed arrays and (real, imag) records."""
    with h5py.File(path, "w", userblock_size=512) as root:
        for name, value in variables.items():
            data = np.atleast_2d(value).T.copy()
            if np.iscomplexobj(data):
                data = data.view([("real", float), ("imag", float)])
            root.create_dataset(name, data=data, compression="gzip").attrs["MATLAB_class"] = np.bytes_(
                "double"
            )
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file, Platform: GLNXA64".ljust(124) + b"\0\2IM")


SAVERS = {
    "v4.mat": lambda path, **variables: scipy.io.savemat(path, variables, format="4"),
    "v7.mat": lambda path, **variables: scipy.io.savemat(path, variables, do_compression=True),
    "v73.mat": save_v73,
    "arrays.npz": np.savez_compressed,
}


@pytest.mark.parametrize("name", SAVERS)
def test_the_one_matrix_is_found_among_scalars_and_vectors(tmp_path, name):
    SAVERS[name](tmp_path / name, G=G, snr=np.arange(5.0), n=3.0)
    np.testing.assert_array_equal(read_matrix(tmp_path / name), G)


@pytest.mark.parametrize("name", list(SAVERS)[1:])
def test_several_matrices_are_listed_and_chosen(tmp_path, name):
    path = tmp_path / name
    SAVERS[name](path, G=G, H=G.real[:2, :2])
    with pytest.raises(InputError, match=r"several matrices; .* --variable NAME: G \(3x3.*, H \(2x2"):
        read_matrix(path)
    np.testing.assert_array_equal(read_matrix(path, variable="H"), G.real[:2, :2])


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"G": np.ones((2, 3))}, "'G' is 2x3, not square"),
        ({"G": np.zeros((2000, 2000))}, "2000x2000, which is too large"),
        ({"G": np.diag([1, np.nan])}, "row 2, column 2 of the variable 'G' is not finite"),
        ({"s": {"n": 2.0}, "note": "text"}, r"no numeric matrix, only s.n \(1x1 real\), note \(1x4 char\)"),
    ],
)
def test_unusable_mat_variables(tmp_path, variables, message):
    scipy.io.savemat(tmp_path / "g.mat", variables, do_compression=True)
    with pytest.raises(InputError, match=message):
        read_matrix(tmp_path / "g.mat")


def test_struct_fields_and_cells_are_variables(tmp_path):
    path, cell = tmp_path / "g.mat", np.empty(2, object)
    cell[:] = "text", 2 * G
    scipy.io.savemat(path, {"cfg": {"G": G, "tx": {"W": G.T, "name": "a"}}, "H": G.real, "c": cell})
    with pytest.raises(InputError, match=r"NAME: cfg.G \(3x3 complex\), cfg.tx.W .*, H .*, c\{2\}"):
        read_matrix(path)
    np.testing.assert_array_equal(read_matrix(path, variable="cfg.tx.W"), G.T)
    np.testing.assert_array_equal(read_matrix(path, variable="c{2}"), 2 * G)


def test_a_struct_field_in_version_7_3(tmp_path):
    save_v73(tmp_path / "g.mat", **{"cfg/G": G, "cfg/n": 3.0})
    with h5py.File(tmp_path / "g.mat", "r+") as root:
        root["cfg"].attrs["MATLAB_class"] = np.bytes_("struct")
    found = find_matrix(tmp_path / "g.mat")
    assert (found.variable, found.notes) == ("cfg.G", ("not read: cfg.n (1x1 double)",))
    np.testing.assert_array_equal(found.matrix, G)


def test_a_workspace_that_also_holds_an_object(tmp_path):
    def element(kind, data):
        return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)

    def array(kind, *parts):
        return element(14, element(6, struct.pack("<II", kind, 0)) + b"".join(parts))

    # MATLAB's string: an opaque array (class 17) with three names and a reference, but no shape.
    reference = array(13, element(5, struct.pack("<ii", 1, 1)), element(1, b""), element(6, bytes(4)))
    string = array(17, *(element(1, name) for name in (b"note", b"MCOS", b"string")), reference)
    stream = io.BytesIO()
    scipy.io.savemat(stream, {"G": G})
    (tmp_path / "g.mat").write_bytes(stream.getvalue()[:128] + string + stream.getvalue()[128:] + string)
    np.testing.assert_array_equal(read_matrix(tmp_path / "g.mat"), G)


def test_sparse_mat(tmp_path):
    scipy.io.savemat(tmp_path / "g.mat", {"G": scipy.sparse.csc_array(G)})
    np.testing.assert_array_equal(read_matrix(tmp_path / "g.mat"), G)


def test_damaged_mat_files_get_a_message(tmp_path):
    path = tmp_path / "g.mat"
    save_v73(path, G=G)
    hdf5 = path.read_bytes()
    scipy.io.savemat(path, {"G": G})
    classic = path.read_bytes()
    bad_type = classic[:176] + b"\xff\xff" + classic[178:]  # this crashes SciPy's reader
    # A 3x3 matrix whose real part claims, and unpacks to, 512 MiB.
    packer = zlib.compressobj(1)
    packed = packer.compress(classic[128:180] + struct.pack("<I", 1 << 29)) + packer.flush(zlib.Z_FULL_FLUSH)
    packed += (packer.compress(bytes(1 << 20)) + packer.flush(zlib.Z_FULL_FLUSH)) * 512
    bomb = classic[:128] + struct.pack("<II", 15, len(packed)) + packed
    for content in (hdf5[:1500], classic[:200], bad_type, bomb):
        path.write_bytes(content)
        with pytest.raises(InputError, match=r"g\.mat: it is a damaged \.mat file"):
            read_matrix(path)


@pytest.mark.parametrize("array", [G, np.asfortranarray(G), G.real.astype(">f4"), np.eye(16, dtype=np.int8)])
def test_npy(tmp_path, array):
    np.save(tmp_path / "g.npy", array)
    np.testing.assert_array_equal(read_matrix(tmp_path / "g.npy"), array)


class Touch:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


def test_npy_is_never_unpickled(tmp_path):
    np.save(tmp_path / "g.npy", np.full((2, 2), Touch(tmp_path / "unpickled")))
    with pytest.raises(InputError, match="pickled Python objects"):
        read_matrix(tmp_path / "g.npy")
    assert not (tmp_path / "unpickled").exists()


def test_a_large_npz_is_refused_without_unpacking(tmp_path):
    np.savez_compressed(tmp_path / "g.npz", G=np.zeros((2000, 2000)))
    with pytest.raises(InputError, match="2000x2000, which is too large"):
        read_matrix(tmp_path / "g.npz")


def test_a_workbook_is_told_to_become_csv(tmp_path):
    with zipfile.ZipFile(tmp_path / "g.xlsx", "w") as book:
        book.writestr("xl/workbook.xml", "<workbook/>")
    with pytest.raises(InputError, match="save the matrix as CSV"):
        read_matrix(tmp_path / "g.xlsx")


@settings(max_examples=300)
@given(st.sampled_from([np.save, np.savez_compressed]), st.floats(0, 1), st.binary(max_size=3), st.booleans())
def test_damaged_numpy_files_give_a_matrix_or_a_message(tmp_path_factory, save, where, junk, cut):
    stream = io.BytesIO()
    save(stream, G)
    content = stream.getvalue()
    at = int(where * len(content))
    path = tmp_path_factory.getbasetemp() / "damaged.npy"
    path.write_bytes(content[:at] + junk + (b"" if cut else content[at + len(junk) :]))
    try:
        assert read_matrix(path).shape == G.shape
    except InputError as error:
        assert "damaged.npy" in str(error)
