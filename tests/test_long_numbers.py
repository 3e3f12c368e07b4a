"""Numbers beyond the range of doubles, and beyond the 4300 digits that Python prints."""

from dataclasses import make_dataclass
from fractions import Fraction

import pytest

from fastwit import improve, repair, sweep, verify
from fastwit.report.reprs import exact_repr
from fastwit.state_evidence import Mixture
from running import run


def swap_plus(identity, exponent):
    return f"{identity}e{exponent} II + 1e{exponent} XX + 1e{exponent} YY + 1e{exponent} ZZ"


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(("zeros", "tol"), [(295, None), (305, 0), (320, 0)])
def test_a_long_decimal_is_improved(zeros, tol):
    better = improve(f"1.5{'0' * zeros}1 II + XX + YY + ZZ", tol=tol)
    assert better.slack.lower == pytest.approx(3, rel=0.01)
    assert verify(better.matrix, better.certificate, tol=0)


@pytest.mark.parametrize("exponent", [5000, -5000])
def test_results_are_shown(exponent):
    better, repaired = improve(swap_plus(2, exponent)), repair(swap_plus(0, exponent))
    for result in (better, repaired):
        assert "shift=Fraction(" in repr(result)
        assert "shift" in result._repr_html_()
    assert run("improve", swap_plus(2, exponent)).returncode == 0
    assert "epsilon=Fraction(" in repr(
        sweep(swap_plus(2, exponent), swap_plus(1, exponent), (0, 1))
    )
    assert "weights=(" in repr(Mixture((Fraction(10) ** exponent,), None, None, ""))


def test_short_fractions_are_shown_as_any_dataclass_shows_them():
    third = Fraction(-1, 3)
    result = make_dataclass("Result", "abcd")(third, (third,), {"XX": third}, (2, 2))
    assert exact_repr(result) == repr(result)


@pytest.mark.parametrize("exponent", [5000, -5000])
def test_an_exact_matrix_is_read_back(exponent, tmp_path):
    files = "--exact-matrix", "m.json", "--certificate", "c.json"
    run("check", swap_plus(2, exponent), *files, cwd=tmp_path)
    done = run("verify", "m.json", "c.json", "--tol", "2^-40", cwd=tmp_path)
    assert done.stdout.startswith("verified: witness")
