import h5py
import numpy as np
import pytest
import rdata
from rdata.parser import RObjectType

from hrfpca_core import DataError
from hrfpca_core.io import NamedBytes, read
from tests.io.samples import (
    CLASSES,
    IDS,
    MONTHS,
    ROWS,
    VALUES,
    assert_sample,
    cells,
    has_note,
    mat,
    npy,
    npz,
    panel_frame,
    r_array,
    r_object,
    rds,
    text,
)

LAST = VALUES.transpose(1, 2, 0)


def test_npy_has_observations_first_unless_told():
    np.testing.assert_array_equal(read(npy(np.asfortranarray(VALUES))).values, VALUES)
    np.testing.assert_array_equal(read(npy(LAST), observation_axis=2).values, VALUES)
    assert has_note(read(npy(LAST)), "observation_axis")


def test_npz_picks_up_labels_and_names():
    data = read(npz(other=VALUES[:2], X=VALUES, y=CLASSES, ids=IDS, rows=ROWS, months=MONTHS))
    assert_sample(data)
    assert list(data.labels) == CLASSES
    assert has_note(data, "“other”")


def test_another_array_can_be_chosen_with_its_own_labels():
    file = mat(X=LAST, Y=-LAST, X_label=[1, 1, 1, 2, 2, 2], Y_label=[3, 4, 3, 4, 3, 4])
    data = read(file, parts="Y")
    np.testing.assert_array_equal(data.values, -VALUES)
    assert list(data.labels) == list("343434")
    assert list(read(file, parts="Y", labels_from="X_label").labels) == list("111222")
    with pytest.raises(DataError, match="“X”, “Y”"):
        read(file, parts="Z")


def test_training_and_test_parts_are_joined():
    data = read(npz(X_test=VALUES[4:], y_test=[0, 1], X_train=VALUES[:4], y_train=[1, 1, 0, 0]))
    np.testing.assert_array_equal(data.values, VALUES)
    assert list(data.labels) == list("110001")


def test_labels_reveal_the_observation_axis():
    data = read(mat(X=VALUES, labels=cells(CLASSES)))
    np.testing.assert_array_equal(data.values, VALUES)
    assert list(data.labels) == CLASSES


def test_one_array_file_an_observation():
    data = read([npy(matrix, f"{name}.npy") for name, matrix in zip(IDS, VALUES, strict=True)])
    assert_sample(data, IDS, "123", "1234")
    assert read([npy(VALUES[0], "a.npy"), npy(VALUES[1], "b.npy")]).ids == ("a", "b")


def test_a_matrix_of_lines_needs_a_shape():
    file = npy(VALUES.reshape(6, 12))
    with pytest.raises(DataError, match=r"shape, such as \(3, 4\)"):
        read(file)
    np.testing.assert_array_equal(read(file, shape=[3, 4]).values, VALUES)
    by_columns = mat(X=VALUES.transpose(0, 2, 1).reshape(6, 12))
    np.testing.assert_array_equal(read(by_columns, shape=[3, 4]).values, VALUES)


class Trap:
    def __reduce__(self):
        return pytest.fail, ("The file was unpickled.",)


def test_nothing_is_unpickled():
    with pytest.raises(DataError, match="never unpickled"):
        read(npy(cells([Trap()])))
    assert has_note(read(npz(X=VALUES, extra=cells([Trap()]))), "never unpickled")


@pytest.mark.parametrize(
    ("file", "message"),
    [
        (npy(VALUES * 1j), "complex"),
        (npy(np.zeros((2, 3, 4, 5))), "4 axes"),
        (npy(np.arange(5)), "no array of matrices"),
        (npy(np.zeros((0, 3, 4))), "no array of matrices"),
        (npy(VALUES * np.nan), "every cell is missing"),
        (NamedBytes("a.npy", npy(VALUES).content[:-8]), "cut off"),
        (NamedBytes("a.mat", mat(X=LAST).content[:-40]), "cut off"),
        (mat(C=cells([np.ones((2, 3)), np.ones((2, 3)), np.ones((4, 5))])), "“3” is 4 × 5"),
        (text("not R", "a.rds"), "cannot be read as an R file"),
    ],
)
def test_unusable_arrays(file, message):
    with pytest.raises(DataError, match=message):
        read(file)


@pytest.mark.parametrize(
    "variables",
    [
        {"X": LAST},
        {"X": cells(VALUES)},
        {"study": {"info": "text", "X": LAST}},
        dict(zip("abcdef", VALUES, strict=True)),
    ],
)
def test_matlab_arrays_cells_and_structs(variables):
    np.testing.assert_array_equal(read(mat(**variables)).values, VALUES)


def test_matlab_struct_array():
    records = np.array(list(zip(VALUES, CLASSES, strict=True)), dtype=[("signal", object), ("group", object)])
    data = read(mat(trials=records))
    np.testing.assert_array_equal(data.values, VALUES)
    assert list(data.labels) == CLASSES


def test_unequal_lengths_are_truncated_or_resampled():
    file = mat(X=cells([np.linspace([0, 8], [4, 0], length).T for length in (3, 5, 9)]))
    np.testing.assert_array_equal(read(file).values[:, 0], [[0, 2, 4], [0, 1, 2], [0, 0.5, 1]])
    resampled = read(file, unequal="resample")
    np.testing.assert_array_equal(resampled.values[:, 0], [[0, 1, 2, 3, 4]] * 3)
    assert has_note(resampled, "resampled")


def matlab_73(path, fill):
    with h5py.File(path, "w", userblock_size=512) as root:
        fill(root)
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    return path


def test_matlab_73(tmp_path):
    def fill(root):
        root["X"] = LAST.T
        for i, (matrix, label) in enumerate(zip(VALUES, CLASSES, strict=True)):
            root[f"#refs#/m{i}"] = -matrix.T
            root[f"#refs#/c{i}"] = np.array([[ord(letter)] for letter in label], dtype=np.uint16)
            root[f"#refs#/c{i}"].attrs["MATLAB_class"] = np.bytes_("char")
        for name, prefix in (("study/cells", "m"), ("labels", "c")):
            root[name] = np.array([[root[f"#refs#/{prefix}{i}"].ref] for i in range(6)], dtype=h5py.ref_dtype)

    path = matlab_73(tmp_path / "new.mat", fill)
    np.testing.assert_array_equal(read(path, parts="X").values, VALUES)
    data = read(path, parts="study.cells")
    np.testing.assert_array_equal(data.values, -VALUES)
    assert list(data.labels) == CLASSES


def test_matlab_73_stays_inside_its_file_and_the_limits(tmp_path):
    with h5py.File(tmp_path / "other.h5", "w") as other:
        other["X"] = LAST.T
    link = h5py.ExternalLink(str(tmp_path / "other.h5"), "X")
    with pytest.raises(DataError, match="no array"):
        read(matlab_73(tmp_path / "link.mat", lambda root: root.update(X=link)))
    with pytest.raises(DataError, match="50 million"):
        read(
            matlab_73(
                tmp_path / "big.mat", lambda root: root.create_dataset("X", (9000,) * 3, "f8", chunks=True)
            )
        )


def test_r_array_keeps_its_dimnames():
    data = read(
        rds(r_array(LAST, {"variable": np.array(ROWS), "month": np.array(MONTHS), "city": np.array(IDS)}))
    )
    assert_sample(data)
    assert (data.row_axis, data.col_axis, data.time_axis) == ("variable", "month", "columns")


def test_r_names_that_repeat_are_classes():
    data = read(rds(r_array(LAST, [None, None, np.array(CLASSES)])))
    assert (data.ids, list(data.labels)) == (tuple("123456"), CLASSES)


def test_r_list_keeps_members_of_the_same_name_and_matches_rows():
    members = [r_array(matrix, [np.array(ROWS), np.array(MONTHS)]) for matrix in VALUES]
    members[1] = r_array(VALUES[1, ::-1], [np.array(ROWS[::-1]), np.array(MONTHS)])
    whole = r_object([], names=np.array(CLASSES))
    assert whole.info.type is RObjectType.VEC
    whole.value = members
    data = read(rds(whole))
    assert_sample(data, "123456")
    assert list(data.labels) == CLASSES


@pytest.mark.parametrize("compression", ["gzip", "bzip2", "xz", None])
def test_rda_with_missing_whole_numbers(tmp_path, compression):
    counts = np.ma.masked_equal(np.arange(24, dtype=np.int32), 5)
    whole = rdata.conversion.convert_python_to_r_data({"counts": None}, file_type="rda")
    whole.object.value = (r_object(counts, dim=np.array([2, 3, 4], dtype=np.int32)), whole.object.value[1])
    rdata.unparser.unparse_file(tmp_path / "a.RData", whole, file_type="rda", compression=compression)
    np.testing.assert_array_equal(read(tmp_path / "a.RData").values[0], [[0, 2, 4], [1, 3, np.nan]])


def test_r_data_frame_is_a_table(tmp_path):
    rdata.write_rds(tmp_path / "a.rds", panel_frame().astype({"city": "category", "month": object}))
    assert_sample(read(tmp_path / "a.rds"))


HEADER = "# A comment\n@problemName t\n@timeStamps false\n@classLabel true up Down\n@data\n"


def test_ts_file():
    data = read(text(HEADER + "1,2,3:4,?,6:up\n\n7,8,9,10:1,2,3,4:Down\n", "a.ts"))
    np.testing.assert_array_equal(data.values, [[[1, 2, 3], [4, np.nan, 6]], [[7, 8, 9], [1, 2, 3]]])
    assert list(data.labels) == ["up", "Down"]
    assert has_note(data, "truncated to the shortest, 3")


def test_ts_file_with_time_stamps_and_no_classes():
    lines = "(2024-01-01 10:00:00,1.5),(2024-01-01 11:00:00,2):(0,3),(1,4)\n"
    data = read(text("@timeStamps true\n@classLabel false\n@data\n" + lines, "a.ts"))
    np.testing.assert_array_equal(data.values, [[[1.5, 2], [3, 4]]])
    assert data.labels is None


@pytest.mark.parametrize(
    ("line", "message"),
    [("1,2:3", "declared classes"), ("1,x:3,4:up", "not a number"), ("1,2:up", "1 dimensions")],
)
def test_broken_ts_lines(line, message):
    with pytest.raises(DataError, match=f"Line 7 .*{message}"):
        read(text(HEADER + "1,2:3,4:up\n" + line, "a.ts"))
