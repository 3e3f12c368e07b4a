"""Real and imaginary parts that stand in one file, and the choice of a key of JSON."""

import io
import json
from pathlib import Path

import numpy as np
import pytest

from fastwit import InputError, detect, load

TROUBLES = Path(__file__).parents[1] / "data" / "troubles"
RHO = np.array([[0.4, 0, 0, -0.3j], [0, 0.1, 0, 0], [0, 0, 0.1, 0], [0.3j, 0, 0, 0.4]])
RE, IM = RHO.real.tolist(), RHO.imag.tolist()


def read(text, **options):
    return np.asarray(load(io.StringIO(text), **options)).tolist()


def saved(**arrays):
    np.savez(file := io.BytesIO(), **arrays)
    return io.BytesIO(file.getvalue())


@pytest.mark.parametrize("name", ["re_and_im.m", "re_and_im.mat"])
def test_parts_in_one_file(name):
    assert np.asarray(found := load(TROUBLES / name)).tolist() == RHO.tolist()
    assert detect(found).entangled


@pytest.mark.parametrize(
    ("a", "b"), [("re", "im"), ("Re_rho", "Im_rho"), ("rhoReal", "rhoImag"), ("A_re", "A_im")]
)
def test_names_of_parts(a, b):
    assert np.asarray(load(saved(**{b: IM, a: RE}))).tolist() == RHO.tolist()
    assert read(f"{b} = {IM}\n{a} = {RE}\nrho = {a} + 1j*{b}") == RHO.tolist()


def test_titled_tables():
    a, b = ("\n".join(" ".join(map(str, row)) for row in part) for part in (RE, IM))
    assert read(f"Real part:\n{a}\nImaginary part:\n{b}\n" * 2) == [RHO.tolist()] * 2
    with pytest.raises(InputError, match="name each"):
        read(f"Real part:\n{a}\n{a}\nImaginary part:\n{b}\n{b}")


def test_no_refusal_offers_a_real_part():
    arrays = {"rho_re": RE, "rho_im": IM, "W": np.eye(4)}
    with pytest.raises(InputError, match=r"array=: W, rho$"):
        load(saved(**arrays))
    assert np.asarray(load(saved(**arrays), array="rho")).tolist() == RHO.tolist()
    with pytest.raises(InputError, match="if rho_imag is an imaginary part"):
        load(saved(rho=RE, rho_imag=IM))
    with pytest.raises(InputError, match="line 2: 'rho_imag' seems to be an imaginary part"):
        read(f"rho = {RE}\nrho_imag = {IM}")
    with pytest.raises(InputError, match="computes with the matrix"):
        read(f"A_re = {RE}\nA_im = {IM}\nrho = A_im + 1j*A_re")


def test_array_chooses_a_key_of_json():
    found = load(TROUBLES / "two_keys.json", array="state")
    assert detect(found).entangled and found.passed_over == ("witness",)
    with pytest.raises(InputError, match="only: state, witness"):
        load(TROUBLES / "two_keys.json", array="rho")
    text = json.dumps({"run": {"rho_re": RE, "rho_im": IM, "W_re": RE, "W_im": IM}})
    assert read(text, array="run.rho") == RHO.tolist()
    with pytest.raises(InputError, match="could be part of the matrix"):
        read(json.dumps({"rho": RE, "imaginary": IM}), array="rho")


def test_one_part_under_a_new_name_is_not_the_joined_matrix():
    parts = "rho_re = [1 0 0 0; 0 0 0 0; 0 0 0 0; 0 0 0 1];\n"
    parts += "rho_im = [0 0 0 1; 0 0 0 0; 0 0 0 0; -1 0 0 0];\n"
    assert np.asarray(read(parts), complex)[0, 3] == 1j
    with pytest.raises(InputError, match=r"line 3.*write the finished matrix"):
        read(parts + "rho = rho_re;\n")


def test_joined_parts_are_not_taken_for_an_imaginary_part():
    with pytest.raises(InputError, match=r"choose one of .*: rho, rho_re\+rho_im") as refusal:
        load(saved(rho=RHO, rho_re=RHO.real, rho_im=RHO.imag))
    assert "imaginary" not in str(refusal.value)
