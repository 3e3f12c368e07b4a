"""Where measured values get no verdict, the reason says what they do show."""

from itertools import product

import matrices as m
from fastwit import detect_measured
from running import run_json


def test_values_that_no_state_fits_are_still_held_against_a_witness():
    found = run_json("detect", "--measured", m.DATA / "troubles" / "corrected_bell.csv")
    assert (found["entangled"], found["label"]) == (None, "no state fits these values")
    sigmas = (1.012 + 0.995 + 0.970 - 1) / (0.004 * 3**0.5)
    assert f"II - XX + YY - ZZ is negative on them, at {sigmas:.4g} standard" in found["reason"]


def test_tomography_that_is_not_significant_says_why_and_its_advice_works():
    values = {a + b: 0 for a, b in product("IXYZ", repeat=2) if a + b != "II"}
    found = detect_measured(values | {"XX": 0.41, "YY": -0.41, "ZZ": 0.41}, errors=0.03)
    assert (found.label, round(found.sigmas, 1)) == ("not significant", 4.4)
    assert "these 15 values" in found.reason
    assert "before you see the data" in found.reason
    assert detect_measured({"XX - YY + ZZ": 1.23}, errors=0.03 * 3**0.5).entangled


def test_a_violation_too_slight_for_one_observable_gets_no_such_advice():
    found = detect_measured({"XX": 0.52, "ZZ": 0.52}, errors=0.02)
    assert found.reason.endswith("the p-value is above 0.01")
