import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mts_aco_planner.errors import InputError
from mts_aco_planner.files.maps.csv_and_npy import read_raster

CLEAN = "0.25,1,0\n0.5,0.125,12.5\n"
VALUES = np.array([[0.25, 1, 0], [0.5, 0.125, 12.5]])


def read(path):
    return read_raster(path, "south", check_shape=lambda shape: None)


@pytest.fixture
def read_csv(tmp_path):
    def from_text(text, encoding="utf-8"):
        (tmp_path / "MAP.CSV").write_bytes(text.encode(encoding))
        return read(tmp_path / "MAP.CSV")

    return from_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(read_csv, encoding):
    assert read_csv("Crête\n" + CLEAN, encoding) == pytest.approx(VALUES)


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", ",,\n"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", " , "),
        "sep=;\n0,25;1;0\n0,5;0,125;12,5",
        '"0,25",1,0\n"0,5","0,125","12,5"',
        "25%,100 %,0%\n50%,12.5%,1250%",
        "2.5e-1,+1,0\n.5,1.25E-01,12.5",
        f"Survey of 12 May\n\nwest,middle,east\n{CLEAN}\n,,\n",
        f"# rows, 2, columns, 3\n{CLEAN}",
    ],
)
def test_saved_forms_give_the_clean_result(read_csv, text, caplog):
    assert read_csv(text) == pytest.approx(VALUES)
    assert not caplog.text


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("title\n\n1,2,3\n4,5\n", "row 4 has 2 values, but row 3 has 3"),
        ("1,2\n3,-4\n", "row 2, column 2: -4 is negative"),
        ("1,2\nNaN,4\n", "row 2, column 1: nan"),
        ("1,1e999\n", "row 1, column 2: inf"),
        ("NA,NA\n3,4\n", "row 1, column 1: 'NA' is not a number"),
        ("O.5,2\n3,4\n", "row 1, column 1: 'O.5' is not a number"),
        ("1,,3\n4,5,6\n", "row 1, column 2 is empty"),
        (",0,1\n0,0.5,0.5\n", "row 1, column 1 is empty"),
        ("0,1,2\n0.1,0.2,0.7\n", "row 1 counts 0, 1, 2"),
        ("id,a\n1,0.5\n2,0.25\n3,0.25\n", "column 1 counts 1, 2, 3"),
        ("x,y,weight\n5,7,0.5\n", "list of points"),
        ("1,250;3\n4;5\n", "'1,250' in row 1 could be a decimal or thousands"),
        ("1.250;3\n4;5\n", "'1.250' in row 1 could be a decimal or thousands"),
        ("0,5;3\n1.250;5\n", "'0,5' in row 1 and '1.250' in row 2 differ"),
        ("west,east\n", "no row of numbers"),
    ],
)
def test_a_doubtful_table_names_the_row_and_cause(read_csv, text, words):
    with pytest.raises(InputError) as caught:
        read_csv(text)
    assert words in str(caught.value)


@pytest.mark.parametrize(
    ("text", "values", "words"),
    [
        ("5,2\n,\n3,4\n", [[5, 2], [3, 4]], "row 2 is empty"),
        (",5,2\n,3,4\n", [[5, 2], [3, 4]], "column 1 is empty"),
        ("1,2,3\n4,5,6\n", [[1, 2, 3], [4, 5, 6]], "row 1 counts 1, 2, 3"),
    ],
)
def test_a_likely_reading_comes_with_a_warning(read_csv, caplog, text, values, words):
    assert read_csv(text).tolist() == values
    assert words in caplog.text


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.text('0123456789.,;\t\n\r "%-ex#|\xa0\x0c', max_size=30))
def test_any_text_is_a_raster_or_a_refusal(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_bytes(text.encode())
    try:
        raster = read(path)
    except InputError:
        return
    assert raster.ndim == 2
    assert 0 <= raster.min() <= raster.max() < np.inf


@pytest.mark.parametrize("dtype", ["u1", ">f4", "f2", "i8"])
def test_npy_of_any_real_type_and_order(tmp_path, dtype):
    np.save(tmp_path / "map.npy", np.array([[1, 0, 2], [0, 7, 3]], dtype=dtype, order="F"))
    assert read(tmp_path / "map.npy").tolist() == [[1, 0, 2], [0, 7, 3]]


@pytest.mark.parametrize(
    ("array", "words"),
    [
        (np.array([[{}]]), "pickled objects are never read"),
        (np.ones(3), "2-D"),
        (np.ones((2, 2), complex), "real numbers"),
        (np.array([[1, np.nan]]), r"element \[0, 1\] is nan"),
        (np.array([[1], [-9999]]), r"element \[1, 0\] is -9999"),
    ],
)
def test_bad_npy(tmp_path, array, words):
    np.save(tmp_path / "map.npy", array)
    with pytest.raises(InputError, match=words):
        read(tmp_path / "map.npy")


@pytest.mark.parametrize("length", [0, 5, 40, 140])
def test_truncated_npy(tmp_path, length):
    path = tmp_path / "map.npy"
    np.save(path, VALUES)
    path.write_bytes(path.read_bytes()[:length])
    with pytest.raises(InputError, match="not a whole NPY file"):
        read(path)
