import io
import json
import struct
import sys
import warnings
import zlib
from importlib import import_module

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse

from dpcore.base.errors import InputError
from dpcore.io.readers import matfile, matformats
from dpcore.io.readers.assemble import assemble
from dpcore.io.readers.contents import SYSTEM, Choices
from tests.io.files import A, B, C, assert_matrices, read, said
from tests.shared import SHARED, needs_shared

MAT = SHARED / "data/mat"


@pytest.fixture
def matio():
    """It writes version 7.3 and objects, and is a second opinion on reading."""
    with warnings.catch_warnings(action="ignore"):  # It sets a pandas option that is deprecated.
        return pytest.importorskip("matio", reason="mat-io has no wheel for this platform")


def variables_of(path, loader=matformats.load):
    """As they are read where mat-io is absent."""
    return matfile.contents_of(path.read_bytes(), [loader]).variables


def convert(path):
    return assemble(matfile.contents_of(path.read_bytes(), [matformats.load]), Choices())


def assert_alike(ours, theirs, where=""):
    if isinstance(theirs, dict):
        assert set(ours) == set(theirs), where
        for name in theirs:
            assert_alike(ours[name], theirs[name], f"{where}.{name}")
    elif isinstance(theirs, InputError):
        assert isinstance(ours, InputError), where
    else:
        assert isinstance(ours, type(theirs)) and np.shape(ours) == np.shape(theirs), where
        np.testing.assert_array_equal(ours, theirs, where)


def cells(rows):
    array = np.empty((len(rows), len(rows[0])), object)
    for row, column in np.ndindex(array.shape):
        array[row, column] = np.atleast_2d(rows[row][column])
    return array


def system(kind, delay=0.0, **parts):
    """An object with the properties that MATLAB gives its ss, tf and zpk."""
    opaque = import_module("matio.utils").MatlabOpaque
    inner = parts | {"Ts": np.array([[0.1]]), "Delay": {"Input": np.array([[delay]]), "Output": np.zeros((1, 1))}}
    names = np.array(["Kraft ü"], np.dtypes.StringDType())
    return opaque({"Data_": opaque(inner, f"ltipack.{kind}data"), "InputName_": names}, kind)


@needs_shared
def test_public_files_read_as_they_do_with_mat_io(matio):
    paths = sorted(MAT.glob("*.mat"))
    assert paths
    for path in paths:
        assert_alike(variables_of(path), variables_of(path, matfile.by_mat_io), path.name)


@pytest.mark.parametrize("version", ["v7", "v7.3"])
def test_every_kind_of_variable_reads_as_it_does_with_mat_io(version, matio, tmp_path):
    runs = np.array([[(np.eye(2), np.array(["a"])), (np.ones((1, 3)), np.array(["bc"]))]], [("A", "O"), ("name", "O")])
    given = {
        "wide": np.arange(6.0).reshape(2, 3),
        "cube": np.arange(24.0).reshape(2, 3, 4),
        "turned": np.array([[1 + 2j, 3]]),
        "none": np.empty((0, 3)),
        "truth": np.array([[True, False]]),
        "thin": scipy.sparse.csc_array([[0, 2.5, 0], [1, 0, 0]]),
        "blank": scipy.sparse.csc_array((2, 3)),
        "rows": np.array(["ab", "ω2"]),
        "strings": np.array([["x", "long ω"], ["", "y"]], np.dtypes.StringDType()),
        "mixed": cells([[1.0, [1.0, 2]], [[3.0, 4], 5.0]]),
        "runs": runs,
        "first": system("ss", a=np.array(A), b=np.array(B), c=np.array(C), d=np.zeros((1, 1)), e=np.empty((0, 0))),
        "nested": {"inner": {"G": system("tf", num=cells([[[0.0, 2]]]), den=cells([[[1.0, 3]]]))}},
    }
    with warnings.catch_warnings(action="ignore"):
        matio.save_to_mat(str(path := tmp_path / "all.mat"), given, version=version)
    ours = variables_of(path)
    assert_alike(ours, variables_of(path, matfile.by_mat_io))
    assert_alike(ours["cube"], given["cube"])
    assert_alike(ours["first"]["A"], np.array(A))
    assert (ours["first"]["inputs"], ours["strings"]) == ("Kraft ü", ("x", "long ω", "", "y"))


def test_transfer_functions_come_as_padded_polynomials_and_delays_are_refused(matio, tmp_path):
    given = {
        "G": system("tf", num=cells([[[0.0, 2], [0.0, 1, 4]]]), den=cells([[[1.0, 3], [1.0, 5, 6]]])),
        "Z": system("zpk", z=cells([[np.empty((0, 1))]]), p=cells([[[[-1 + 2j], [-1 - 2j]]]]), k=np.array([[7.0]])),
        "late": system("tf", delay=2.0, num=cells([[[0.0, 2]]]), den=cells([[[1.0, 3]]])),
    }
    with warnings.catch_warnings(action="ignore"):
        matio.save_to_mat(str(path := tmp_path / "systems.mat"), given)
    found = variables_of(path)
    assert (found["G"]["num"].tolist(), found["G"]["den"].tolist()) == (
        [[[0, 0, 2], [0, 1, 4]]],
        [[[0, 1, 3], [1, 5, 6]]],
    )
    assert (found["Z"]["num"].tolist(), found["Z"]["den"].tolist()) == ([[[0, 0, 7]]], [[[1, 2, 5]]])
    assert found["Z"]["Ts"] == 0.1 and SYSTEM in found["Z"]
    assert "late has time delays" in str(found["late"])


@pytest.mark.parametrize("in_memory", [True, False])
def test_mat_io_is_asked_where_scipy_fails(in_memory, matio, monkeypatch):
    if not in_memory:
        monkeypatch.delattr("os.memfd_create", raising=False)
    data = saved(A=A)
    monkeypatch.setattr(scipy.io.matlab, "loadmat", None)
    assert matfile.contents_of(data).variables["A"].tolist() == A


def test_whole_numbers_come_as_doubles():
    stored = matfile.contents_of(saved(A=np.array([[200]], np.uint8))).variables["A"]
    assert -stored * stored == -40_000


def test_without_mat_io_a_sound_file_is_read_and_a_damaged_one_is_named_so(monkeypatch):
    monkeypatch.setitem(sys.modules, "matio", None)
    assert matfile.contents_of(saved(A=A)).variables["A"].tolist() == A
    with pytest.raises(InputError, match="damaged or cut short"):
        matfile.contents_of(b"no MAT file" * 20)


@pytest.mark.parametrize("version", ["4", "5", "7", "v7.3"])
def test_every_version(version, request, tmp_path):
    path = tmp_path / "plant.mat"
    variables = {"a": scipy.sparse.csc_array(A), "b": np.array(B), "c": np.array(C, dtype=np.int16), "file": np.eye(3)}
    if version == "v7.3":
        request.getfixturevalue("matio").save_to_mat(
            str(path), {"model": variables | {"time": np.array(["continuous"])}}, version=version
        )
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
def test_public_files_agree_with_scipy(name, parts, time):
    given = scipy.io.loadmat(MAT / f"{name}.mat")
    given = given["ROM"][0, 0] if "ROM" in given else given
    reading = convert(MAT / f"{name}.mat")
    expected = {part: scipy.sparse.coo_array(given[key].astype(float)) for part, key in (parts | {"A": "A"}).items()}
    assert_matrices(reading, **{part: matrix.toarray() for part, matrix in expected.items()})
    assert reading.plant.time == time


@needs_shared
def test_direct_terms_outside_the_loop_are_named():
    reading = convert(MAT / "he6.mat")
    assert all(f"{name} is not zero and was left out" in said(reading) for name in ("D11", "D12", "D21"))
    assert_matrices(reading, B=json.loads((SHARED / "data/plants/HE6.json").read_text())["B"])


@needs_shared
def test_hdf5_is_transposed_back():
    with h5py.File(MAT / "v73_heli_julia.mat") as file:
        assert_matrices(convert(MAT / "v73_heli_julia.mat"), A=file["A"][()].T, B=file["B"][()].T, C=np.eye(28))


@needs_shared
def test_ss_objects():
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
def test_a_file_without_a_plant_lists_what_it_holds(name, held):
    with pytest.raises(InputError, match=f"No plant was found.*{held}"):
        convert(MAT / f"v73_matlab_{name}.mat")


def test_an_object_that_cannot_be_read_gets_the_matlab_line(tmp_path):
    fields = np.array([[(np.eye(1),)]], dtype=[("num", "O")])
    scipy.io.savemat(tmp_path / "old.mat", {"G": scipy.io.matlab.MatlabObject(fields, "tf")})
    with pytest.raises(InputError, match=r"\[A, B, C, D, Ts\] = ssdata\(G\); save"):
        convert(tmp_path / "old.mat")


def saved(**variables):
    file = io.BytesIO()
    scipy.io.savemat(file, variables)
    return file.getvalue()


def test_sizes_are_checked_before_anything_is_unpacked(tmp_path):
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
def test_hdf5_is_kept_within_its_own_file_and_the_limits(change, message, matio, tmp_path):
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
