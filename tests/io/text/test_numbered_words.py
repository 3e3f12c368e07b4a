"""Measured Pauli words that number their qubits."""

from pathlib import Path

import pytest

from fastwit import InputError, detect_measured
from fastwit.measured.tables import read_measured

TABLE = Path(__file__).parents[2] / "data" / "troubles" / "numbered_words.csv"


def test_a_table_of_numbered_words():
    values = read_measured(TABLE.read_text()).values
    assert list(values) == ["XX", "YY", "ZZ", "ZI"]
    assert detect_measured(values).entangled


@pytest.mark.parametrize("word", ["X0Z2", "X0 Z2", "Z2 X0", "X_0 Z_2", "x0 z2", "<X₀Z₂>"])
@pytest.mark.parametrize("mark", [",", " ", "\t"])
def test_spellings(word, mark):
    found = read_measured(f"{word}{mark}0.5\nY1{mark}-0.25\n").values
    assert found == {"XIZ": 0.5, "IYI": -0.25}


def test_in_python():
    values = {"X0 X1": 0.9, "Z1 Z0": 0.9}
    assert detect_measured(values, errors=dict.fromkeys(values, 0.01)).entangled
    assert not detect_measured(values, errors=dict.fromkeys(values, 0.9)).entangled


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("X1X2,0.9\nZ1Z2,0.9", "from 0 or from 1"),
        ("XX,0.9\nZ0,0.1", "in one way"),
        ("X0Z0,0.9\nZ1,0.1", "a qubit twice"),
        ("X0X1,0.9\nX1X0,0.9", "XX is given twice"),
        ("X0X30,0.9", "from 2 to 7"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(InputError, match=cause):
        read_measured(text)
