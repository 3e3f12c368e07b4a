"""Kets in files follow the rules that matrices have."""

import io
from pathlib import Path

import numpy as np
import pytest

from fastwit import InputError, detect, load

TROUBLES = Path(__file__).parents[2] / "data" / "troubles"


def read(text, **options):
    return load(io.StringIO(text), ket=True, **options)


@pytest.mark.parametrize(
    ("name", "ket"),
    [
        ("ket_as_pairs.json", [1, 0, 0, 0, 2j, 0, 0, 0, 1 + 1j]),
        ("ket_statement.m", [0.5**0.5, 0, 0, 0.5**0.5]),
        ("ket_two_columns.csv", [0.6, 0, 0, 0.8j]),
    ],
)
def test_files(name, ket):
    found = load(TROUBLES / name, ket=True)
    assert np.asarray(found).ravel() == pytest.approx(ket)
    assert detect(found).entangled


@pytest.mark.parametrize(
    "text",
    [
        "psi = [1; 2i; 0; 3];",
        "import numpy as np\npsi = np.array([2, 4j, 0, 6]) / 2",
        "Sqrt[1]\n2*I\n0\nSqrt[9]",
        "psi = [\n1\n2i\n0\n3\n];",
        "```csv\nre,im,\n1,0,\n0,2,\n0,0,\n3,0,\n```",
        'Report\n""\namplitude\n1\n2i\n0\n3',
        "psi = {1, 2 I, 0, 3}",
        "psi = np.array([[1], [2j], [0], [3]])",
        r"\frac12 \begin{pmatrix} 2 \\ 4i \\ 0 \\ 6 \end{pmatrix}",
        "psi =\n\n  1\n  2i\n  0\n  3\n",
        "Run 5\namplitude\n1\n2i\n0\n3\n",
        "Bell state\nimag;real\n0;1\n2;0\n0;0\n0;3\n",
        ",re,im\n0,1,0\n1,0,2\n2,0,0\n3,3,0\n",
        ",0\n0,1\n1,2j\n2,0\n3,3\n",
        '{"re": [1, 0, 0, 3], "im": [0, 2, 0, 0]}',
        '{"psi_re": [1, 0, 0, 3], "psi_im": [0, 2, 0, 0]}',
        '{"psi": [[1, 0], [0, 2], [0, 0], [3, 0]], "dims": [2, 2]}',
    ],
)
def test_forms(text):
    assert np.asarray(read(text)).tolist() == [[1, 2j, 0, 3]]


def test_array_chooses_a_ket():
    found = read('{"a": [1, 0, 0, 1], "b": [1, 2, 3, 4]}', array="b")
    assert np.asarray(found).tolist() == [[1, 2, 3, 4]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0.6,0\n0,0\n0,0\n0,0.8", "two kets, or the real and imaginary parts"),
        ("a = [1 0 0 1]/2\nb = [1 0 0 -1]/2", "2 vectors"),
        ("1 0 0 1\n1 0 0 0\n0 1 1 0", "If it holds kets"),
        ("p = [4 1 1 4]\nsigma = diag(p)", "only a step towards sigma"),
        ("0.5\n" * 256, "256 amplitudes is past the limit of 128"),
        ("psi = [" + "1 " * 200 + "]", "200 amplitudes"),
        ("probability\n0.5\n0\n0\n0.5", None),
        ("psi_real = [1 0 0 1]", None),
        ("psi = [1 0 0 1]\npsi(2) = 1", None),
        ("psi = [1 0 0 1] + 1i*[0 1 0 0]", None),
        ("psi =\n 1.0e-03 *\n1.0\n0\n0\n1.0", None),
        ("psi = 0.5\n0.5\n0.5\n0.5\n0.5", None),
        ("amplitude\nabout 0.5\n" + "0.5\n" * 4, "line 2: 'about 0.5' may be the first"),
        ("re,im\n0.6,0\n0,n/a\n0,0\n0,0.8", "line 3: 'n/a' is not a number"),
        ('0.5\n""\n' + "0.5\n" * 3, "line 2: an entry is empty"),
        ("re,im\n,0\n0,0\n1,0\n2,0\n3,1", "line 2: an entry is empty"),
        ("psi = [1 2i 0 1]'", "after the matrix is not understood"),
        ('{"evals": [4, 3, 2, 1]}', None),
        ("O.5\n0.5\n0.5\n0.5\n0.5", None),
        (",re,im\n0,1,0\n2,0,2\n1,0,0\n3,3,0\n", None),
        ('{"psi": [1, 0, 0, 3], "psi_i": [0, 2, 0, 0]}', None),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_saved_kets_are_refused_as_kets(tmp_path):
    with pytest.raises(InputError, match="a stack of kets"):
        detect(load(TROUBLES / "kets_in_a_cell.mat", ket=True))
    np.save(tmp_path / "long.npy", np.ones(200))
    with pytest.raises(InputError, match="200 amplitudes"):
        load(tmp_path / "long.npy", ket=True)
