"""Tables with a whole matrix on each row, under a header or beside an index."""

import io
from pathlib import Path

import numpy as np
import pytest

from fastwit import InputError, load

pd = pytest.importorskip("pandas")

TROUBLES = Path(__file__).parents[2] / "data" / "troubles"
ROWS = np.random.default_rng(0).integers(-99, 99, (5, 16)) / 8
NAMES = [f"rho_{i}{j}" for i in range(4) for j in range(4)]


def rows_of(text):
    return np.asarray(load(io.StringIO(text), layout="rows")).reshape(-1, 16)


def test_the_index_that_pandas_saves():
    found = np.asarray(load(TROUBLES / "flattened_index.csv", layout="rows"))
    saved = np.loadtxt(TROUBLES / "flattened_index.csv", delimiter=",", skiprows=1)
    assert found.shape == (3, 4, 4) and (found.reshape(3, 16) == saved[:, 1:]).all()


def test_a_column_of_labels_is_named():
    with pytest.raises(InputError, match=r"line 1: the column label .* without it"):
        load(TROUBLES / "flattened_label.csv", layout="rows")


@pytest.mark.parametrize("columns", [None, NAMES])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"index": False},
        {"header": False},
        {"index_label": "run"},
        {"sep": "\t"},
        {"sep": ";", "decimal": ","},
        {"quoting": 1},
    ],
)
def test_headers_and_indices(columns, options):
    assert (rows_of(pd.DataFrame(ROWS, columns=columns).to_csv(**options)) == ROWS).all()


def test_printed_and_shuffled_frames():
    assert (rows_of(pd.DataFrame(ROWS).to_string()) == ROWS).all()
    assert (rows_of(pd.DataFrame(ROWS)[::-1].to_csv()) == ROWS[::-1]).all()


def test_an_entry_that_counts_is_no_index():
    frame = pd.DataFrame(ROWS, columns=NAMES).assign(rho_00=range(5), label=1)
    with pytest.raises(InputError, match="the column label "):
        rows_of(frame.to_csv(index=False))


def test_an_index_does_not_stand_in_for_a_missing_column():
    with pytest.raises(InputError, match="the first row has 16 cells"):
        rows_of(pd.DataFrame(ROWS[:, :15]).to_csv())
    with pytest.raises(InputError, match="17 titles, and the row below 16 cells"):
        rows_of(pd.DataFrame(ROWS[:, :15]).reindex(columns=range(16)).to_csv())


def test_an_extra_column_with_no_title_is_refused():
    with pytest.raises(InputError, match="17 entries, one more than a matrix"):
        rows_of(pd.DataFrame(ROWS).assign(label=1).to_csv(index=False, header=False))


def test_a_row_of_missing_values_is_no_header():
    with pytest.raises(InputError, match="line 1: 'NA' is not a number"):
        rows_of("NA," * 16 + "\n" + "1," * 16)
