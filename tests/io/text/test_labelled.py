"""A missing value in a labelled table is blamed on the empty cell."""

import io

import pytest

from fastwit import InputError, load


@pytest.mark.parametrize("row", range(4))
@pytest.mark.parametrize("column", range(4))
def test_a_missing_value(row, column):
    labels, rows = ["HH", "HV", "VH", "VV"], [["0.25"] * 4 for _ in range(4)]
    rows[row][column] = ""
    lines = [",".join([a, *b]) for a, b in zip(["", *labels], [labels, *rows], strict=True)]
    with pytest.raises(InputError, match=f"line {row + 2}: .*is empty"):
        load(io.StringIO("\n".join(lines)))
