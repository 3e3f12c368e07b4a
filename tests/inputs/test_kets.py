"""`detect` takes a ket, and nothing else does."""

import io
import json
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from click.testing import CliRunner

from fastwit import InputError, PrecisionWarning, check, detect, load, verify
from fastwit.cli.detect import detect_command
from fastwit.inputs.kets import as_state

KET = Path(__file__).parents[1] / "data" / "troubles" / "ket.txt"
PSI = np.array([1, 2j, 0, 3])
PROJECTOR = np.outer(PSI, PSI.conj())


def test_the_command_reads_a_column_of_amplitudes():
    found = json.loads(CliRunner().invoke(detect_command, [str(KET), "--json"]).stdout)
    assert found["entangled"] and found["noise_tolerance"] == pytest.approx(2 / 3)


@pytest.mark.parametrize("ket", [PSI, PSI[:, None], PSI[None], [1, "2i", 0, 3]])
def test_arrays(ket):
    assert (np.asarray(as_state(ket)) == PROJECTOR).all()
    with pytest.raises(InputError, match="only detect takes a ket"):
        check(ket)


@pytest.mark.parametrize(
    "text", ["1\n2i\n0\n3\n", "1, 2j, 0, 3", "[1; 2i; 0; 3]", "[1.+0.j 0.+2.j 0.+0.j 3.+0.j]\n"]
)
def test_text(text):
    assert (np.asarray(as_state(load(io.StringIO(text), ket=True))) == PROJECTOR).all()
    with pytest.raises(InputError, match="ket=True"):
        load(io.StringIO(text))


def test_saved_arrays_keep_their_dims(tmp_path):
    np.save(tmp_path / "a.npy", PSI)
    assert (np.asarray(as_state(load(tmp_path / "a.npy", ket=True))) == PROJECTOR).all()
    named = {"psi": np.kron([1, 2], np.arange(8)), "dims": [2, 8]}
    np.savez(tmp_path / "a.npz", **named)
    scipy.io.savemat(tmp_path / "a.mat", named)
    for name in ("a.npz", "a.mat"):
        found = detect(load(tmp_path / name, ket=True))
        assert (found.dims, found.entangled) == ((2, 8), False)


def test_a_vector_beside_matrices_is_not_taken_for_the_state(tmp_path):
    np.savez(tmp_path / "a.npz", a=np.eye(4), b=np.eye(4), eigenvalues=np.ones(4))
    with pytest.raises(InputError, match="choose one"):
        load(tmp_path / "a.npz", ket=True)


def test_a_title_is_not_taken_for_a_ninth_amplitude():
    with pytest.raises(InputError, match="line 1: this may be a title"):
        load(io.StringIO("0\n" + "0.35\n" * 8), ket=True)


def test_a_slip_in_a_column_is_named():
    with pytest.raises(InputError, match=r"line 3: '0\.5x' is not a number"):
        load(io.StringIO("0.5\n0.5\n0.5x\n0.5\n"), ket=True)


def test_a_flattened_density_matrix_is_not_taken_for_a_ket():
    flat = PROJECTOR.ravel() / 14
    with pytest.raises(InputError, match="a density matrix written as one row"):
        detect(flat)
    assert detect(flat, dims=(4, 4)).entangled is False


def test_objects_bring_their_factors():
    qutip, info = pytest.importorskip("qutip"), pytest.importorskip("qiskit.quantum_info")
    product = np.kron([1, 2], [1, 1j, 3])
    ket = qutip.Qobj(product, dims=[[2, 3], [1, 1]])
    for state in (ket, info.Statevector(product, dims=(3, 2))):
        found = detect(state)
        assert (found.dims, found.entangled) == ((2, 3), False)
    with pytest.raises(InputError, match="vector_to_operator"):
        detect(qutip.operator_to_vector(qutip.qeye(2)))


def test_the_projector_is_exact():
    big = 2**40
    assert detect([big, big + 1, big - 1, big]).entangled
    product = np.kron([3, big + 1], [5, 7])
    assert verify(as_state(product), detect(product).certificate)


@pytest.mark.parametrize("seed", range(10))
def test_rounding_never_makes_a_product_ket_entangled_in_silence(seed):
    a, b = np.random.default_rng(seed).normal(size=(2, 2, 2)) @ [1, 1j]
    ket = np.kron(a, b)
    assert not detect(ket).entangled and not detect(ket.astype("F")).entangled
    typed, saved = [f"{z:.3f}" for z in ket], [f"{z:.18e}" for z in ket.round(3)]
    for rounded in (ket.round(3), ket.round(3).astype("F"), typed, saved):
        with pytest.warns(PrecisionWarning):
            found = detect(rounded)
        assert detect(rounded, tol=found.suggested_tol).entangled is False


@pytest.mark.parametrize("function", [check, detect])
def test_a_function_is_pointed_to_choi_matrix(function):
    with pytest.raises(InputError, match="choi_matrix"):
        function(np.transpose)
