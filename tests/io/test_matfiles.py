import io
import json
import struct
import warnings
import zlib

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse

from dpcore.base.errors import InputError
from dpcore.io.readers import matfile, matworker
from dpcore.io.readers.assemble import assemble
from dpcore.io.readers.contents import Choices
from tests.io.files import A, B, C, assert_matrices, read, said
from tests.shared import SHARED, needs_shared

with warnings.catch_warnings(action="ignore"):  # It sets a pandas option that is deprecated.
    import matio

MAT = SHARED / "data/mat"


@pytest.fixture
def convert(tmp_path):
    """The reader without its own process, which takes a second to start."""

    def run(source):
        matworker.convert(source, tmp_path / "out.npz", matfile.LIMITS)
        return assemble(matfile.contents_of((tmp_path / "out.npz").read_bytes()), Choices())

    return run


@pytest.mark.parametrize("version", ["4", "5", "7", "v7.3"])
def test_every_version(version, convert, tmp_path):
    path = tmp_path / "plant.mat"
    variables = {"a": scipy.sparse.csc_array(A), "b": np.array(B), "c": np.array(C, dtype=np.int16), "file": np.eye(3)}
    if version == "v7.3":
        matio.save_to_mat(str(path), {"model": variables | {"time": np.array(["continuous"])}}, version=version)
    else:
        scipy.io.savemat(
            path, variables | {"time": "continuous"}, format=min(version, "5"), do_compression=version == "7"
        )
    reading = convert(path)
    assert_matrices(reading)
    assert reading.plant.time == "continuous"


@needs_shared
@pytest.mark.parametrize(
    ("name", "parts", "time"),
    [
        ("ac18", {"B": "B", "Bw": "B1", "C": "C", "Cz": "C1"}, "continuous"),
        ("cm1", {"B": "B", "Bw": "B1", "C": "C", "Cz": "C1"}, "continuous"),
        ("he6", {"B": "B2", "Bw": "B1", "C": "C2", "Cz": "C1"}, "continuous"),
        ("je1", {"B": "B", "C": "C"}, "continuous"),
        ("sparse_building", {"B": "B", "C": "C"}, "continuous"),
        ("v7_struct_rom", {"B": "B", "Bw": "Bw", "C": "C"}, "discrete"),
    ],
)
def test_public_files_agree_with_scipy(name, parts, time, convert):
    given = scipy.io.loadmat(MAT / f"{name}.mat")
    given = given["ROM"][0, 0] if "ROM" in given else given
    reading = convert(MAT / f"{name}.mat")
    expected = {part: scipy.sparse.coo_array(given[key].astype(float)) for part, key in (parts | {"A": "A"}).items()}
    assert_matrices(reading, **{part: matrix.toarray() for part, matrix in expected.items()})
    assert reading.plant.time == time


@needs_shared
def test_direct_terms_outside_the_loop_are_named(convert):
    reading = convert(MAT / "he6.mat")
    assert all(f"{name} is not zero and was left out" in said(reading) for name in ("D11", "D12", "D21"))
    assert_matrices(reading, B=json.loads((SHARED / "data/plants/HE6.json").read_text())["B"])


@needs_shared
def test_hdf5_is_transposed_back(convert):
    with h5py.File(MAT / "v73_heli_julia.mat") as file:
        assert_matrices(convert(MAT / "v73_heli_julia.mat"), A=file["A"][()].T, B=file["B"][()].T, C=np.eye(28))


@needs_shared
def test_ss_objects(convert):
    small, large = (convert(MAT / f"ss_object_{name}.mat").plant for name in ("small", "20"))
    np.testing.assert_allclose(small.A, [[1, 0.1, -0.005], [0, 1, -0.086], [0, 0, 0.728]], atol=1e-3)
    assert (small.time, np.shape(small.B), large.time, np.shape(large.A)) == (
        "continuous",
        (3, 2),
        "discrete",
        (20, 20),
    )


@needs_shared
@pytest.mark.parametrize(("name", "held"), [("array", "a1x2"), ("sparse", "sparse_eye")])
def test_a_file_without_a_plant_lists_what_it_holds(name, held, convert):
    with pytest.raises(InputError, match=f"No plant was found.*{held}"):
        convert(MAT / f"v73_matlab_{name}.mat")


def test_an_object_that_cannot_be_read_gets_the_matlab_line(convert, tmp_path):
    fields = np.array([[(np.eye(1),)]], dtype=[("num", "O")])
    scipy.io.savemat(tmp_path / "old.mat", {"G": scipy.io.matlab.MatlabObject(fields, "tf")})
    with pytest.raises(InputError, match=r"\[A, B, C, D, Ts\] = ssdata\(G\); save"):
        convert(tmp_path / "old.mat")


def saved(**variables):
    file = io.BytesIO()
    scipy.io.savemat(file, variables)
    return file.getvalue()


def test_sizes_are_checked_before_anything_is_unpacked(convert, tmp_path):
    path = tmp_path / "plant.mat"
    packer = zlib.compressobj(1)
    packed = b"".join(packer.compress(bytes(2**20)) for _ in range(201)) + packer.flush()
    path.write_bytes(saved() + struct.pack("=II", 15, len(packed)) + packed)
    with pytest.raises(InputError, match="unpacks to more than 200 MB"):
        convert(path)
    path.write_bytes(saved(A=scipy.sparse.eye_array(50_000), B=B))
    with pytest.raises(InputError, match="A is 50000 by 50000"):
        convert(path)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda file: file.create_dataset("X", (10**6, 10**6), "f8", chunks=(9, 9)), "unpacks to more than"),
        (lambda file: file.update(X=h5py.ExternalLink("other.mat", "/A")), "links to other files"),
        (lambda file: file.create_dataset("X", (1, 1), "f8", external=[("other.bin", 0, 8)]), "links to other files"),
    ],
)
def test_hdf5_is_kept_within_its_own_file_and_the_limits(change, message, convert, tmp_path):
    path = tmp_path / "plant.mat"
    matio.save_to_mat(str(path), {"A": np.array(A), "B": np.array(B)})
    with h5py.File(path, "a") as file:
        change(file)
    with pytest.raises(InputError, match=message):
        convert(path)


def test_a_damaged_file_cannot_take_the_caller_down():
    data = bytearray(saved(A=A, B=B))
    data[176] = 0xEE  # The type of A's numbers, which the native reader uses as an index without checking it.
    with pytest.raises(InputError, match="damaged"):
        read("plant.mat", bytes(data))
