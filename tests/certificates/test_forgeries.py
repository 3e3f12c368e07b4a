"""Whatever `verify` accepts is true, however honest results are edited and mixed.

Every matrix here is aI + bP, where P projects on a maximally entangled vector or on a GHZ state.
The truth about such a matrix is known in closed form, and so needs nothing of fastwit.
"""

import copy
import json
import random
import re
from collections import Counter
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np
import pytest

import fastwit
import matrices as m
from fastwit.certificates import checker
from fastwit.certificates.verifying import Asked, verified
from running import run, run_checker

VECTORS = {4: np.array([1, 0, 0, 1j]), 8: np.eye(8)[0] + np.eye(8)[7], 9: np.eye(3).ravel()}
TOLS = Fraction(0), Fraction(0), Fraction(1, 8)


class Known(NamedTuple):
    """The matrix aI + b|u><u|, with the u of its order."""

    order: int
    a: Fraction
    b: int

    @property
    def array(self):
        u = VECTORS[self.order]
        return float(self.a) * np.eye(self.order) + self.b * np.outer(u, u.conj())

    @property
    def weight(self):
        """Of the projector P."""
        return self.b * (3 if self.order == 9 else 2)

    def epsilon(self, tol):
        return tol * Fraction(abs(self.array).max())

    def shifted(self, tol):
        return self._replace(a=self.a + self.epsilon(tol))

    def verdict(self, question):
        if min(self.a, self.a + self.weight) >= 0:
            return "positive"
        overlap = min(1, Fraction(question.k, 3 if self.order == 9 else 2))
        is_witness = min(self.a, self.a + self.weight * overlap) >= 0
        return "witness" if is_witness else "not-block-positive"

    def threshold(self, question):
        """The least share of white noise that makes it separable, or None if it is no state."""
        if self.verdict(question) != "positive" or not (self.a or self.b):
            return None
        if self.order == 8:  # Dür and Cirac; Gühne and Seevinck
            last = 1 if question.k > 1 else Fraction(*(3, 7) if question.cut == "all" else (1, 5))
        else:  # Terhal and Horodecki
            d = round(self.order**0.5)
            last = Fraction(question.k * d - 1, d * d - 1)
        visibility = self.weight / (self.order * self.a + self.weight)
        return 1 - last / visibility if visibility > last else 0


MATRICES = [
    Known(order, Fraction(a), b)
    for order in VECTORS
    for a, b in [(0.25, 4), (1, 1), (4, 1), (1, 0), (0.5, -1), (1, -1), (1.5, -1), (2, -1), (4, -1)]
]
QUESTIONS = {
    4: [{}],
    8: [{"dims": (2, 2, 2), "cut": cut} for cut in (None, (1,), "all")],
    9: [{}, {"k": 2}],
}
# XY + YX + ZZ is 3 on the vector of order 4, so these show entanglement just above 1/3.
VALUES = [dict.fromkeys(["XY", "YX", "ZZ"], v) for v in ("9/10", "1/5", "0")]
VALUES += [dict.fromkeys(VALUES[0], "0.90(2)"), {"XY + YX + ZZ": "2"}, {"XY + YX + ZZ": "1/2"}]
SHOW_ENTANGLEMENT = [True, False, False, None, True, False]


@cache
def honest(order):
    """Pairs of what a document is about, and that document."""
    found = []
    for known in (each for each in MATRICES if each.order == order):
        for asked in QUESTIONS[order]:
            checked = fastwit.check(known.array, tol=0, **asked)
            small = {"verdict": checked.verdict.label, "certificate": checked.certificate}
            found += [(known, checked.to_dict() if order == 4 else small)]
            found += [(known, checked.certificate)]
            if known.b < 0:
                continue
            state = fastwit.detect(known.array, tol=0, **asked)
            found += [(known, state.to_dict())]
            if order == 4:
                ends = state.noise_threshold.to_dict()
                found += [(known, ends), (known, state.to_dict() | {"noise_threshold": ends})]
    if order == 4:
        found += [(values, fastwit.detect_measured(values).to_dict()) for values in VALUES * 2]
        found += [(MATRICES[5], fastwit.repair(MATRICES[4].array).to_dict())]
    return [(about, json.loads(json.dumps(each))) for about, each in found if each]


JUNK = None, True, False, 0, 1, -1, 0.5, "", "0", "-1", "all", [], {}, [0], [2, 2], [2, 4]
JUNK += "witness", "positive", "separable", "not-block-positive", "undecided"


def place_in(document, rng):
    """A random object in the document, most often the outermost."""
    while rng.random() < 0.3:
        values = [v[0] if isinstance(v, list) and v else v for v in document.values()]
        document = rng.choice([v for v in values if isinstance(v, dict) and v] or [document])
    return document


def forged(order, rng):
    about, document = rng.choice(honest(order))
    document = copy.deepcopy(document)
    for _ in range(rng.choice([0, 1, 1, 1, 2, 3])):
        place, donor = place_in(document, rng), place_in(rng.choice(honest(order))[1], rng)
        how, own = rng.randrange(5), rng.choice([*place] or ["entangled"])
        if how == 0:
            place.pop(own, None)
        elif how == 1:
            place[own] = copy.deepcopy(rng.choice(JUNK))
        elif how == 2:
            place[rng.choice([*donor])] = copy.deepcopy(rng.choice(JUNK[:3]))
        else:
            for key in rng.sample([*donor], 1 if how == 3 else rng.randint(1, len(donor))):
                place[key] = copy.deepcopy(donor[key])
    if rng.random() < 0.4:
        others = VALUES if isinstance(about, dict) and rng.random() < 0.7 else []
        about = rng.choice(others or [each for each in MATRICES if each.order == order])
    return about, document


def as_array(file):
    re, im = (
        np.array([[float(Fraction(x)) for x in r] for r in file[key]]) for key in ("re", "im")
    )
    return re + 1j * im


def is_true(key, value, x, question, document):
    """Whether a key of a result is right about X. A key that has no truth here is never right."""
    noise, verdict = x.threshold(question), x.verdict(question)
    if key in ("expectation", "noise_tolerance") and "p_value" not in document:
        w = as_array(document["witness"])
        mean = np.vdot(w, x.array).real / x.array.trace().real
        tolerance = mean / (mean - w.trace().real / x.order)
        return value == pytest.approx(mean if key == "expectation" else tolerance)
    truths = {
        "verdict": lambda: value == verdict or (value == "separable" and noise == 0),
        "entangled": lambda: noise is not None and value is (noise > 0),
        "ppt": lambda: value is (x.threshold(checker.Question(question.dims)) == 0),
        "lower": lambda: value <= noise,
        "upper": lambda: value >= noise,
        "dims": lambda: value == question.dims,
        "k": lambda: value == question.k,
        "cut": lambda: value == question.cut,
        "failing_cut": lambda: verdict == "not-block-positive",
        "optimal": lambda: value is False and verdict != "witness",
        "weakly_optimal": lambda: value is False and verdict != "witness",
        "decomposable": lambda: value is (verdict != "not-block-positive"),
    }
    return key in truths and truths[key]()


# These hold evidence, or numbers about evidence, and say nothing of the caller's matrix.
EVIDENCE = {"certificate", "witness", "state", "matrix", "lower_witness", "noise_threshold"}
EVIDENCE |= {"lower_certificate", "upper_certificate", "format", "version", "index"}
OF_VALUES = {"coefficients", "observables", "expectation", "sigmas"}


def assert_true(found, known, tol, document):
    question, x = found.question, known.shifted(tol)
    noise, line = x.threshold(question), found.in_words("H")
    words = line.removeprefix("verified: ").partition(", as ")[0]
    if re.search("at most|(?<!not fully )separable", words):
        assert noise == 0
    elif re.search("entangled|above|not fully", words):
        assert noise > 0
    elif not words.startswith("a noise"):
        assert words == x.verdict(question)
    for lower, upper in re.findall(r"threshold from (\S+) to ([\d.e-]+)", line):
        assert float(lower) <= noise <= float(upper)
    for said in re.findall("; (PPT|not PPT)", line):
        assert is_true("ppt", said == "PPT", x, question, document)
    if document.get("format") == "fastwit-certificate" and "certificate" not in document:
        return
    listed = (name.strip("'") for name in found.unchecked)
    skipped = {*listed, *EVIDENCE, *(OF_VALUES if "p_value" in document else ())}
    for key, value in document.items():
        if key in ("tol", "epsilon") and key not in skipped and value is not None:
            assert value == (tol if key == "tol" else known.epsilon(tol))
        elif key not in skipped and value is not None:
            assert is_true(key, value, x, question, document), key


@pytest.mark.parametrize(("order", "tries"), [(4, 3000), (8, 400), (9, 300)])
def test_whatever_is_accepted_is_true(order, tries):
    rng, seen = random.Random(order), Counter()
    for _ in range(tries):
        about, document = forged(order, rng)
        if isinstance(about, dict):
            if (
                "p_value" in document
                and not (outcome := verified(about, document, None, Asked()))[0]
            ):
                seen["values"] += 1
                if (
                    "entangled" not in outcome.found.unchecked
                    and document.get("entangled") is not None
                ):
                    assert document["entangled"] is SHOW_ENTANGLEMENT[VALUES.index(about)], document
            continue
        rows = [
            [checker.Number(Fraction(z.real), Fraction(z.imag)) for z in r] for r in about.array
        ]
        given = checker.Given(rows, rng.choice(TOLS))
        try:
            found = checker.examined(given, checker.Record(document))
        except (checker.Refusal, *checker.MALFORMED):
            seen["refused"] += 1
            continue
        seen[type(found.facts[0]).__name__] += 1
        assert_true(found, about, given.tol, document)
    kinds = {"refused", "Proved", "Entangled"} | ({"Threshold", "values"} if order == 4 else set())
    assert min(seen[kind] for kind in kinds) >= tries // 200, seen


def test_whatever_is_counted_in_a_stack_is_true():
    rng, accepted = random.Random(1), 0
    for _ in range(1500):
        known, document = forged(4, rng)
        if isinstance(known, dict):
            continue
        if rng.random() < 0.3:
            document |= {"certificate": None, "entangled": None}
        line = json.dumps({"dims": [2, 2]} | document | {"index": 0, "version": 1}).encode()
        rows = [
            [checker.Number(Fraction(z.real), Fraction(z.imag)) for z in r] for r in known.array
        ]
        reason, tally = checker.check_stack([lambda rows=rows: checker.Given(rows)], [line], int)
        if reason or "invalid" in tally.counts:
            continue
        accepted += 1
        noise, question = known.threshold(usual := checker.Question([2, 2])), tally.question
        truths = {"undecided", known.verdict(question)}
        truths |= {"PPT", "separable"} if noise == 0 else {"entangled"} if noise else set()
        assert question.dims == usual.dims and (question.k > 1 or set(tally.counts) <= truths)
    assert accepted > 150


def test_the_forgeries_that_were_accepted():
    folder = m.DATA / "troubles"
    files = folder / "white_noise.txt", folder / "forged_null.json"
    assert run("verify", *files).stdout == "refused: its certificate has another entangled\n"
    done = run("verify", "--measured", folder / "zero_values.csv", folder / "forged_identity.json")
    assert (done.returncode, "another number of qubits" in done.stdout) == (1, True)


def test_only_a_word_of_ones_is_the_identity():
    w = fastwit.detect_measured({"XX": 0.9, "ZZ": 0.9}).to_dict()
    negated = {
        key: [[str(-Fraction(x)) for x in row] for row in w["witness"][key]] for key in ("re", "im")
    }
    w |= {
        "expectation": -1,
        "coefficients": {"": "-1"},
        "observables": {"": w["witness"] | negated},
    }
    w["measured"] = [{"name": "ZZ", "word": "ZZ", "value": "0", "error": "0"}]
    assert not fastwit.verify({"ZZ": 0}, w)


def test_a_proof_that_was_not_checked_implies_nothing():
    certificate = fastwit.check("III + 2 XXX", dims=(2, 2, 2), cut=[0]).certificate
    result = {"decomposable": True, "certificate": certificate | {"proof": {"kind": "cone"}}}
    said = run("verify", "III + 2 XXX", "-", input=json.dumps(result)).stdout
    assert said.endswith("not checked: decomposable, certificate.proof\n")


def test_errors_that_the_caller_did_not_give_are_not_checked():
    result = fastwit.detect_measured({"XX": "0.90(2)", "ZZ": "0.90(2)"}).to_dict()
    for values, listed in ({"XX": 0.9, "ZZ": 0.9}, 2), ({"XX": "0.90(2)", "ZZ": "0.90(2)"}, 0):
        unchecked = verified(values, result, None, Asked()).found.unchecked
        assert len({"sigmas", "measured.error"} & set(unchecked)) == listed


def test_values_of_another_size_are_refused():
    assert not fastwit.verify({"XXX": 0.9}, fastwit.detect_measured({"XX": 0.9, "ZZ": 0.9}))


def test_the_command_and_the_program_say_the_same(tmp_path):
    matrix, result = tmp_path / "m.json", tmp_path / "r.json"
    for command, text in ("check", "1.5 II + XX + YY + ZZ"), ("detect", "II - 0.9 (XX + YY + ZZ)"):
        result.write_text(run(command, text, "--exact-matrix", matrix, "--json").stdout)
        for tol in ("2^-40", "1/100"):
            said = run("verify", matrix, result, "--tol", tol).stdout
            assert said.startswith("verified") and "for H + " in said
            assert said == run_checker(matrix, result, "--tol", tol).stdout
            assert ("tol, epsilon" in said) == (tol == "1/100")


def test_the_command_holds_a_matrix_file_to_its_question(tmp_path):
    pair, files = "III - IXY - IYX - IZZ", {}
    for name, flags in {
        "one": ["--cut", "1"],
        "two": ["--cut", "1", "--k", "2"],
        "whole": [],
    }.items():
        files[name] = matrix, proof = tmp_path / f"m{name}.json", tmp_path / f"c{name}.json"
        outputs = "--exact-matrix", matrix, "--certificate", proof
        assert run("check", pair, "--dims", "2x2x2", *flags, *outputs).returncode == 0
    for asked, (matrix, _) in files.items():
        for answered, (_, proof) in files.items():
            said = run("verify", matrix, proof).stdout
            assert said.startswith("verified" if asked == answered else "refused: it is about")
    assert "another k" in run("verify", *files["two"], "--k", "1").stdout

    stack, proofs = tmp_path / "x.jsonl", tmp_path / "p.jsonl"
    np.save(tmp_path / "x.npy", [m.swap(), np.eye(4)])
    run("screen", tmp_path / "x.npy", "--k", "2", "--exact-matrix", stack)
    run("screen", tmp_path / "x.npy", "--certificates", proofs)
    assert (
        "the matrix file asks about '2x2, on Schmidt rank 2'" in run("verify", stack, proofs).stdout
    )
