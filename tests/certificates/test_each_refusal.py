"""For each `require` in the checker, files with complex entries that it alone refuses."""

import ast
import io
import json
import sys
from functools import reduce
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pytest

import by_hand as h
from by_hand import BELL, CONJUGATED, ROOMY, TWISTED, block, cells, cone, squares, terms
from fastwit import objection
from fastwit.certificates import checker


class Case(NamedTuple):
    reason: str
    matrix: Any  # an array, or the content of a matrix file
    document: Any
    options: tuple = ()
    is_unreadable: bool = False  # without its `require`, Python itself raises
    max_depth: int = checker.MAX_DEPTH

    def ask(self, referee, monkeypatch):
        monkeypatch.setattr(checker, "MAX_DEPTH", self.max_depth)
        if isinstance(file := self.matrix, list):  # of measured values, which only `verify` takes
            reason = objection(file, self.document)
            return int(bool(reason)), reason
        if isinstance(file, np.ndarray):
            file = h.file_of(file, self.document.get("certificate", self.document)["dims"])
        return referee(file, self.document, *self.options)


W, INSIDE, OUTSIDE = h.witness(1), h.witness(2), h.witness(0.5)
PURE, XY = h.gram((1, BELL)), np.eye(4) + 5 * np.kron(h.X, h.Y)
PAIR, PURE_8 = np.kron(h.I2, W), h.gram((1, np.kron([1, 0], BELL)))
PADDED = np.pad(INSIDE, (0, 2)) - np.diag([0, 0, 0, 0, 1, 1])  # its 3 x 2 corner is negative
FILE = h.file_of(PURE, (2, 2))

POSITIVE = h.certificate("positive", terms=terms((1, BELL)))
TERMS_8 = terms((1, np.kron([1, 0], BELL)))
PART = h.certificate("positive", (2, 4), terms=TERMS_8)
FAILS = h.of_violation(XY, [[[1, 1], [1, -1j]]])
FAILS_8 = h.of_violation(np.kron(h.I2, XY), [[[1, 0], [1, 1], [1, -1j]]], (2, 2, 2))
SQUARE, NOTHING = block(CONJUGATED, (2, TWISTED)), (0, [0] * 4)
PLAIN = [text.lower() for text in CONJUGATED]
SHALLOW, DEEP = ("11" + "1000" + "0000" + "1000" * more + "0000" for more in (0, 32))


def proved(reason, x, proof, dims=(2, 2), **keys):
    return Case(reason, x, h.of_witness(x, proof, dims, **keys))


def positive(reason, x, **keys):
    return Case(reason, x, h.certificate("positive", **keys))


def unfiltered(proof, _):
    return h.filtered(W, [h.I2, h.I2], proof)


def fidelity(reason, x, weight):
    proof = {"kind": "fidelity", **terms((1, BELL))[0], "weight": weight}
    return Case(reason, x, h.of_witness(x, proof, (2, 2)) | {"version": 4})


def spelled(reason, coefficients):
    result = {"coefficients": coefficients, "certificate": h.of_witness(W, cone(16), (2, 2))}
    return Case(reason, W, result | {"witness": h.file_of(W, (2, 2)), "p_value": 0})


def unreadable(case):
    return case._replace(is_unreadable=True)


W_FILE = h.file_of(np.eye(4) - PURE, (2, 2))
HALF = {"kind": "fidelity", **terms((1, BELL))[0], "weight": "1"}
OF_W = h.of_witness(np.eye(4) - PURE, HALF, (2, 2)) | {"version": 4}
DETECTED = {"entangled": True, "witness": W_FILE, "certificate": OF_W}
SEPARABLE = h.of_theorem("Peres-Horodecki")
ENDS = {"lower": 0.5, "upper": 0.75, "lower_witness": W_FILE, "lower_certificate": OF_W}
ENDS |= {"upper_certificate": SEPARABLE}
LINE = {"version": 1, "index": 0, "dims": [2, 2]} | DETECTED


def threshold(reason, x=PURE, **keys):
    return Case(reason, h.file_of(x, (2, 2)), ENDS | keys)


def measured(reason, values=("1", "1", "1"), is_unreadable=False, **keys):
    """The witness (II - XY - YX - ZZ)/2, and values without errors."""
    rows = [
        {"name": n, "word": n, "value": v, "error": "0"}
        for n, v in zip(("XY", "YX", "ZZ"), values, strict=True)
    ]
    coefficients = {"II": "1/2", "XY": "-1/2", "YX": "-1/2", "ZZ": "-1/2"}
    result = {"measured": rows, "coefficients": coefficients, "sigmas": None, "expectation": -1}
    return Case(
        reason, W_FILE, DETECTED | {"p_value": 0} | result | keys, is_unreadable=is_unreadable
    )


def stacked(reason, *lines, matrices=(FILE,)):
    return Case(reason, matrices, lines)


def npy(array, old=b"", new=b""):
    np.save(file := io.BytesIO(), array)
    return file.getvalue().replace(old, new)


ZERO_XY = [{"name": "XY", "word": "XY", "value": "0", "error": "0"}]
OF_RANK_2 = {
    "p_value": 1,
    "witness": None,
    "state": h.file_of(np.eye(4) / 4, (2, 2)),
    "measured": ZERO_XY,
}
OF_RANK_2 |= {"certificate": h.of_mixture([], k=2)}
GHZ = np.array([1, 0, 0, 0, 0, 0, 0, 1j])
GHZ_WITNESS = np.eye(8) - h.gram((1, GHZ))
OF_GHZ = h.of_witness(GHZ_WITNESS, HALF | terms((1, GHZ))[0], (2, 2, 2)) | {"version": 4}
OF_RESULTS = [
    # States, and their noise thresholds.
    Case("is not negative on this state", np.diag([1, 0, 0, 0]), DETECTED),
    Case("is not that of this state", PURE, DETECTED | {"noise_tolerance": 0.7}),
    Case("is not that of this state", PURE, DETECTED | {"expectation": -0.9}),
    Case("wrong about PPT", PURE, DETECTED | {"ppt": True}),
    Case("wrong about PPT", PURE, DETECTED | {"reason": "though it is PPT"}),
    threshold(
        "is for another question",
        upper_certificate=h.certificate("positive", terms=terms((0.25, BELL))),
    ),
    threshold("no threshold of a state", upper=1.25),
    Case(
        "is for another question",
        h.file_of(h.gram((1, GHZ)), (2, 2, 2)),
        {"lower": 0.1, "lower_witness": h.file_of(GHZ_WITNESS, (2, 2, 2)), "upper": 1}
        | {
            "lower_certificate": OF_GHZ,
            "upper_certificate": h.of_mixture([], (2, 2, 2), cut="all"),
        },
    ),
    threshold(
        "is not proved to be one",
        lower_witness=h.file_of(XY, (2, 2)),
        lower_certificate=FAILS,
        x=np.eye(4) - np.kron(h.X, h.Y),
        lower=0.25,
    ),
    unreadable(threshold("it is no state", x=W)),
    Case(
        "a result of another kind",
        PURE,
        DETECTED | {"noise_threshold": {"verdict": "other"}},
        is_unreadable=True,
    ),
    threshold("tolerates less noise", lower=0.67),
    # Measured values.
    measured("is not negative on the measured", ("1", "0", "0"), expectation=0),
    measured("a wrong expectation, or sigmas", expectation=-2),
    measured("a wrong expectation, or sigmas", sigmas=5),
    Case(
        "misnamed, or repeated",
        np.eye(4) / 4,
        {
            "p_value": 1,
            "entangled": False,
            "state": h.file_of(np.eye(4) / 4, (2, 2)),
            "certificate": SEPARABLE,
            "measured": 2 * ZERO_XY,
        },
    ),
    Case(
        "does not have the measured values",
        np.eye(4) / 2,
        {
            "p_value": 1,
            "entangled": False,
            "state": h.file_of(np.eye(4) / 2, (2, 2)),
            "certificate": SEPARABLE,
            "measured": ZERO_XY,
        },
    ),
    measured("another value of XY")._replace(matrix=[("XY", "1/2"), ("YX", 1), ("ZZ", 1)]),
    measured("'ZZ', which is not given", is_unreadable=True)._replace(
        matrix=[("XY", 1), ("YX", 1)]
    ),
    Case(
        "is not proved to be separable",
        PURE / 2,
        {
            "p_value": 1,
            "state": h.file_of(PURE / 2, (2, 2)),
            "measured": [],
            "certificate": POSITIVE | {"terms": terms((0.5, BELL))},
        },
    ),
    Case("does not list the values", [("XY", 0)], DETECTED | {"p_value": 0}),
    # Stacks.
    stacked(
        "matrix 1: there is a line, but no matrix",
        LINE,
        {"version": 1, "index": 1, "dims": [2, 2], "verdict": "invalid", "certificate": None},
    ),
    stacked("matrix 0: its line is that of another", LINE | {"index": 1}),
    stacked("matrix 0: a format version", LINE | {"version": 2}),
    stacked(
        "matrix 1: its line is about another question",
        LINE,
        {"version": 1, "index": 1, "dims": [2, 2], "k": 2, "certificate": None},
        matrices=(FILE, FILE),
    ),
    stacked("has a verdict, but no certificate", LINE | {"certificate": None}),
    stacked("matrix 0: it is no state", LINE, matrices=(W_FILE,)),
    stacked(
        "is no result for a matrix or a state",
        LINE | {"p_value": 0, "entangled": None},
        matrices=(W_FILE,),
    ),
    Case("it mixes the keys", PURE, POSITIVE | {"ppt": True}),
    Case("it mixes the keys", PURE, DETECTED | ENDS),
    Case("it needs numbers in C order", npy(PURE[None], b"NUMPY", b"OTHER"), (LINE,)),
    Case("are not square", npy(PURE[None], b"(1, 4, 4)", b"(1, 5, 4)"), (LINE,)),
]


def by_projector(reason, trace="0", k=1, **positive):
    """For 1.5 I - ΩΩ†, which `reduction` and `rest` prove together, each with ΩΩ†."""
    own = [{"formula": name, "terms": terms(*pairs)} for name, pairs in positive.items()]
    matrix = [[[trace if i == j else "0", "0"] for j in range(2)] for i in range(2)]
    part = {"positive": own, "zero": [{"formula": "sigma trace", "matrix": matrix}]}
    proof = {"kind": "projector", "factors": [{"positive": [], "zero": []}, part]}
    x = 1.5 * np.eye(4) - h.gram(*OMEGA)
    return Case(reason, x, h.of_witness(x, proof, k=k) | {"version": 5})


def too_large_a_formula():
    """On 2 x 9, where τ has the order 162."""
    u = np.eye(2, 9).ravel()
    own = [{"formula": name, "terms": terms((1, u))} for name in ("reduction", "rest")]
    own.append({"formula": "state P", "terms": terms((0, np.zeros(162)))})
    parts = [{"positive": each, "zero": []} for each in ([], own)]
    x, proof = np.eye(18) - h.gram((1, u)), {"kind": "projector", "factors": parts}
    return Case("a formula is too large", x, h.of_witness(x, proof, (2, 9)) | {"version": 5})


OMEGA = [(1, np.array([1, 0, 0, 1j]))]
CASES = [
    unreadable(
        Case(
            "needs two factors",
            PAIR,
            h.of_witness(PAIR, {"kind": "projector"}, (2, 2, 2)) | {"version": 5},
        )
    ),
    too_large_a_formula(),
    by_projector("so high a rank", "1", k=3, rest=[(1, u) for u in np.eye(4)]),
    by_projector("what is left is not positive", reduction=OMEGA),
    by_projector("what is left of X is not positive"),
    by_projector("a number is too long", "-1/1" + "0" * 9000, reduction=OMEGA, rest=OMEGA),
    *OF_RESULTS,
    # Numbers, and violating vectors.
    unreadable(Case("a malformed number", XY, FAILS | {"expectation": "-16.0"})),
    Case(
        "expected a list of 3",
        np.kron(h.I2, XY),
        FAILS_8 | {"products": [FAILS_8["products"][0] * 2]},
    ),
    Case(
        "too many product vectors",
        PAIR,
        h.of_violation(PAIR, [[[1, 0]] * 3, [[1, 0], [0, 1], [0, 1j]]], (2, 2, 2)),
    ),
    Case("product state's expectation is not", W, h.of_violation(W, [[[1, 1], [1, 1j]]])),
    Case("a wrong expectation", XY, FAILS | {"expectation": "-17"}),
    # Sums of projectors.
    positive("a short list of terms", PURE, terms=terms((1, BELL), *[NOTHING] * 4)),
    positive("a weight is negative", -PURE, terms=terms((-1, BELL))),
    positive("do not add up", XY, terms=[]),
    # The cone.
    proved("is for two qubits", PADDED, cone(16), (3, 2)),
    proved("the cone condition fails", OUTSIDE, cone(16)),
    proved("no irrational root", INSIDE, h.cone_at_root([-400, 0, 1], [0, 99])),
    proved("does not isolate a root", INSIDE, h.cone_at_root([-500, 0, 1], [-99, 99])),
    # Cells.
    proved("cells need a qubit factor", np.kron(ROOMY, np.eye(4)), cells("00"), (4, 4)),
    proved("a malformed tree", h.x_shaped(1, 8, 10j), cells("22")),
    unreadable(proved("the tree is too long", ROOMY, cells("000"))),
    proved("leaves cells unproved", ROOMY, cells("10"))._replace(is_unreadable=True),
    proved("the tree is too deep", h.EVEN, cells(SHALLOW))._replace(max_depth=1),
    proved("deeper than this matrix needs", h.EVEN, cells(DEEP)),
    proved("a corner of a cell", h.x_shaped(1, 8, 10j), cells("00")),
    # Squares.
    unreadable(proved("a malformed multiplier", W, squares(SQUARE) | {"multiplier": ["z"]})),
    proved("unknown, or wrong", W, h.raised(CONJUGATED, 2, TWISTED, "ab")),
    positive("a multiplier is for product", PURE, proof=h.raised(PLAIN, 1, BELL, "b")),
    proved("too high a level", W, h.raised(CONJUGATED, 2, TWISTED, "b" * 6)),
    positive("a bad monomial", W, proof=squares(SQUARE)),
    proved("a monomial is repeated", W, squares(*[block(CONJUGATED, (1, TWISTED))] * 2)),
    proved("a reduction is for a Schmidt rank", W, squares(block(PLAIN, (2, BELL), traced="a"))),
    proved("leave a remainder", XY, squares()),
    proved("a malformed block", W, squares(block(CONJUGATED, (2, TWISTED), *[NOTHING] * 4))),
    proved("a weight is negative", -PURE, squares(block(PLAIN, (-1, BELL)))),
    proved("not whole", W, squares(block(CONJUGATED, (2, TWISTED), (0, [0.5j] * 4)))),
    proved(
        "a number is too long",
        W,
        squares(
            SQUARE
            | {"terms": [*SQUARE["terms"], terms(NOTHING)[0] | {"weight": "1/" + "7" * 76_000}]}
        ),
    ),
    # Filters.
    proved("too many filters in a row", W, reduce(unfiltered, range(4), cone(16))),
    proved(
        "a filter is of the wrong shape",
        W,
        h.filtered(
            np.pad(W, (0, 2)), [np.eye(2, 3), h.I2], squares(block(CONJUGATED, (2, TWISTED)))
        ),
    ),
    proved(
        "filtered matrix is not Hermitian",
        np.pad(W, (0, 2)),
        h.filtered(
            np.pad(W, (0, 2)) + np.diag([0, 0, 0, 0, 0, 1j]) + np.diag([0, 0, 0, 0, 0, 1]),
            [np.diag([1, 1, 0]), h.I2],
            squares(SQUARE),
        ),
        (3, 2),
    ),
    # Realignment.
    unreadable(proved("realignment is for two factors", PAIR, h.realignment(2), (2, 2, 2))),
    proved("the realignment is too large", OUTSIDE, h.realignment(0.5)),
    # Mixtures.
    Case("a mixture has too many terms", np.eye(4), h.of_mixture([h.term(0)] * 33)),
    Case(
        "a weight is negative",
        -h.gram((1, [1, 1j, 0, 0])),
        h.of_mixture([h.term(-1, [[1, 0], [1, 1j]])]),
    ),
    Case("the theorem does not cover the remainder", PURE, h.of_mixture([])),
    Case(
        "a term is across another cut",
        PURE_8,
        h.of_mixture([h.term(1, [[1, 0], BELL], cut=[0])], (2, 2, 2), cut=[1]),
    ),
    # Theorems, and no proof.
    Case(
        "no state of two parties",
        np.kron(h.I2, h.witness(9)),
        h.of_theorem("Gurvits-Barnum", (2, 2, 2)),
    ),
    Case("the theorem does not apply", PURE, h.of_theorem("Peres-Horodecki")),
    proved("holds no proof", XY, {"kind": "none", "reason": "trust me"}),
    # Fidelity witnesses.
    fidelity("it is not a fidelity witness", np.eye(4) / 2 - PURE / 2, "1/8"),
    fidelity("it is not a fidelity witness", PURE - np.eye(4) / 2, "-1"),
    fidelity("overlaps too much", np.eye(4) / 2 - PURE, "1"),
    # What every certificate must meet.
    Case("not a fastwit certificate", PURE, POSITIVE | {"format": "other"}),
    Case("dims do not fit", PURE, POSITIVE | {"dims": [2, 3]}),
    Case("dims do not fit", PURE, POSITIVE | {"dims": [4, 1]}),
    Case("about other dims", h.file_of(PURE_8, (4, 2)), PART),
    positive("its k is below 1", PURE, terms=POSITIVE["terms"], k=0),
    Case("a format version that is unknown", PURE, POSITIVE | {"version": 3}),
    Case("no cut to choose", PURE, h.across("positive", [0], [([0], POSITIVE)], (2, 2))),
    positive("a Schmidt rank needs a cut", PURE_8, dims=(2, 2, 2), terms=TERMS_8, k=2),
    Case("a number is too long", PURE, POSITIVE | {"note": ["7" * 200_000]}),
    proved("the state is not detected", h.witness(3), cone(16)),
    unreadable(proved("an unknown kind of proof", W, {"kind": "other"})),
    unreadable(Case("an unknown verdict", PURE, POSITIVE | {"verdict": "other"})),
    proved("is for k = 1 alone", W, cone(16), k=2),
    # Cuts.
    Case("its parts are for other cuts", PURE_8, h.across("positive", [1], [([0], PART)])),
    Case("a part has another verdict", PURE_8, h.across("witness", [0], [([0], PART)])),
    Case("a bad cut", PURE_8, h.across("positive", [2, 1], [([0], PART)])),
    # Whole results.
    unreadable(Case("the certificate is malformed", FILE, {"no": "form"})),
    Case("its k is of the wrong type", PURE, POSITIVE | {"k": True}),
    unreadable(Case("it is undecided", FILE, {"certificate": None})),
    Case("has another k", PURE, {"k": 2, "certificate": POSITIVE}),
    Case("has another entangled", PURE, DETECTED | {"entangled": None}),
    Case("the matrix file asks about", FILE | {"asked": "2x2, on Schmidt rank 2"}, POSITIVE),
    Case("it is about another k", [("XY", 0)], OF_RANK_2),
    Case("has another verdict", PURE, {"verdict": "witness", "certificate": POSITIVE}),
    Case("rules out this decomposable", XY, {"decomposable": True, "certificate": FAILS}),
    Case(
        "rules out this min_local_value",
        XY,
        {"min_local_value": {"lower": -3.9, "upper": 0}, "certificate": FAILS},
    ),
    Case(
        "is not about its matrix",
        PURE,
        {"shift": "1", "matrix": h.file_of(XY, (2, 2)), "certificate": POSITIVE},
    ),
    spelled("do not spell its witness", {"II": "1"}),
    unreadable(spelled("an unknown observable", {"zz": "1"})),
    unreadable(spelled("another number of qubits", {"III": "1"})),
    # Files.
    unreadable(stacked("it cannot be read from", LINE, matrices=({"dims": 4, "re": 1, "im": 1},))),
    Case("a key is repeated", json.dumps(FILE).replace("{", '{"re": [[-1]], '), POSITIVE),
    unreadable(Case("it needs dims, re, im", {"re": FILE["re"], "im": FILE["im"]}, POSITIVE)),
    Case("it may have no keys but", FILE | {"scale": -1}, POSITIVE),
    Case("this release does not know", FILE | {"version": 2}, POSITIVE),
    Case("it is not Hermitian", PURE + 1j * np.eye(4), POSITIVE),
    Case("it is negative", W, h.of_violation(W, [[[1, 1], [1, 1j]]]), ("--tol=-1/8",)),
]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.reason)
def test_the_refusal_names_its_cause(case, referee, monkeypatch):
    status, said = case.ask(referee, monkeypatch)
    assert status in (1, 2)
    assert case.reason in said


UNEQUAL_LENGTHS = checker.paired.__code__.co_firstlineno + 3  # which no document can reach


def test_lists_that_are_paired_are_equally_long():
    assert list(checker.paired("ab", iter("cd"))) == [("a", "c"), ("b", "d")]
    with pytest.raises(checker.Refusal):
        checker.paired("ab", "c")


def test_every_require_alone_refuses_a_case(referee, monkeypatch):
    """If this fails on a new `require`, add to CASES what only that `require` refuses."""
    nodes = ast.walk(ast.parse(Path(checker.__file__).read_text("utf-8")))
    uses = [node for node in nodes if isinstance(node, ast.Name)]
    lines = {node.lineno for node in uses if node.id == "require"}
    original, failed, guarded = checker.require, [], set()

    def ask(case, skipped=None):
        def require(condition, *reason):
            if not condition and (line := sys._getframe(1).f_lineno) != skipped:
                failed.append(line)
                original(condition, *reason)

        failed.clear()
        monkeypatch.setattr(checker, "require", require)
        return case.ask(referee, monkeypatch)

    faults = []
    for case in CASES:
        ask(case)
        guarded.add(line := failed[-1])
        status, said = ask(case, skipped=line)
        if not (
            (status and set(failed) <= {UNEQUAL_LENGTHS}) if case.is_unreadable else status == 0
        ):
            faults.append((case.reason, said))
    assert not faults
    assert guarded == lines - {UNEQUAL_LENGTHS}


def test_every_refusal_comes_from_a_require():
    tree = ast.parse(Path(checker.__file__).read_text("utf-8"))
    assert sum(isinstance(node, ast.Raise) for node in ast.walk(tree)) == 1
