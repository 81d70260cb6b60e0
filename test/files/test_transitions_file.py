import pytest

from mts_aco_planner.errors import InputError
from mts_aco_planner.files.transitions import read_transitions
from mts_aco_planner.model import Grid

GRID = Grid(3, 2)
HEADER = "from_x,from_y,to_x,to_y,probability\n"


@pytest.fixture
def read(tmp_path):
    def from_text(text):
        (tmp_path / "drift.csv").write_text(text)
        return read_transitions(tmp_path / "drift.csv", GRID).matrix(0, GRID.whole).toarray()

    return from_text


@pytest.mark.parametrize(
    "text",
    [
        HEADER + "2,0,2,0,0.25\n2,0,1,1,0.75\n",
        "2,0,2,0,0.25\n2,0,1,1,0.75\n",
        "Probability,To X,To Y,From X,From Y\n0.25,2,0,2,0\n0.75,1,1,2,0\n",
        "Drift\nfrom_x;from_y;to_x;to_y;probability;note\n2;0;2;0;25%;calm\n\n2;0;1;1;0,75\n",
        "," + HEADER + "0,2,0,2,0,0.25\n1,2,0,1,1,0.75\n",
        "# " + HEADER + "2.0e+00,0,2,0,0.25\n2,0,1,1,0.75\n",
    ],
)
def test_saved_forms_give_the_clean_result(read, text):
    matrix = read(text)
    assert matrix[GRID.index((2, 0))].tolist() == [0, 0, 0.25, 0, 0.75, 0]
    assert matrix[0, 0] == 1


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (HEADER + "0,0,0,2,1\n", "row 2, column 4: 2 is not a cell"),
        (HEADER + "0,0,0.5,1,1\n", "row 2, column 3: 0.5 is not a cell"),
        (HEADER + "0,0,1,1,75\n", "row 2, column 5: 75 is not a probability"),
        (HEADER + "0,0,1,1,0,75\n", "row 2 has 6 values under 5 names"),
        (HEADER + "0,0,1,1\n", "row 2, column 5 is empty"),
        (HEADER + "0,0,1,1,0.5\n", r"from cell \[0, 0\] sum to 0.5"),
        ("from_row,from_col,to_row,to_col,p\n0,0,1,1,1\n", "must name from_x"),
    ],
)
def test_a_fault_names_its_row(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)
