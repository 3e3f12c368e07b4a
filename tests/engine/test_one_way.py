"""One matrix, a batch, and a batch with its proofs all get the same verdict."""

import json
from functools import reduce

import numpy as np
import pytest

import matrices as m
import states as s
from fastwit import (
    StateVerdict,
    Verdict,
    check,
    detect,
    min_local_value,
    sample,
    screen,
    screen_states,
    verify,
)

QUTRITS = {"dims": (3, 3)}
ANSWERS = {True: StateVerdict.ENTANGLED, False: StateVerdict.SEPARABLE}


def skewed(x, dims, ratio):
    """Under random local filters, which change no verdict."""
    rng = np.random.default_rng(5)
    each = (np.linalg.qr(m.gaussian(rng, d, d))[0] * np.geomspace(1, ratio, d) for d in dims)
    local = reduce(np.kron, each)
    return m.hermitian_part(local @ np.asarray(x) @ m.adjoint(local))


def thin(terms, dims):
    return s.mixtures(np.random.default_rng(terms), 3, terms, dims)


def induced(dims, rank):
    return sample("induced", 4, dims=dims, rank=rank, seed=1)


def either_side(name):
    state, asked, visibility = s.THRESHOLDS[name]
    x = [s.turned(s.visible(state, visibility * f), asked["dims"]) for f in (0.99, 1.01)]
    return np.array(x), asked, "SE"


def trouble(name):
    return np.load(m.DATA / "troubles" / f"{name}.npy")


# Each makes states, their question, and what each is known to be, if anything.
STATES = {
    "lost in a batch": lambda: (trouble("lost_in_a_batch")[None], {"dims": s.THREE}, "S"),
    "lost with proofs": lambda: (trouble("lost_with_proofs"), {}, "E"),
    "thin qutrits": lambda: (thin(13, (3, 3)), QUTRITS, "SSS"),
    "thin 2 x 4": lambda: (thin(11, (2, 4)), {"dims": (2, 4)}, "SSS"),
    "thin parties": lambda: (thin(12, s.THREE), {"dims": s.THREE}, "SSS"),
    "singular": lambda: (thin(4, (3, 3)), QUTRITS, "SSS"),
    "skewed": lambda: (skewed([*map(s.horodecki, (2.5, 3.05, 4.5))], (3, 3), 20), QUTRITS, "SEE"),
    "skewed, with room": lambda: (skewed(induced((3, 3), 50), (3, 3), 30), QUTRITS, None),
    "skewed, k = 2": lambda: (skewed(induced((3, 3), 12), (3, 3), 5), QUTRITS | {"k": 2}, None),
    "PPT": lambda: (sample("ppt", 12, dims=(3, 3), seed=2), QUTRITS, None),
    "2 x 3": lambda: (induced((2, 3), 14), {"dims": (2, 3)}, None),
} | {
    name: lambda name=name: either_side(name)
    for name in ("qubits", "GHZ", "GHZ, genuine", "W, one cut", "qutrits, k = 2")
}


@pytest.mark.parametrize("name", STATES)
def test_states(name, tmp_path):
    x, asked, known = STATES[name]()
    singles = [detect(each, **asked) for each in x]
    verdicts = [ANSWERS[each.entangled] for each in singles]
    assert known in (None, "".join(each.name[0] for each in verdicts))
    for path in (None, tmp_path / "proofs.jsonl"):
        found = screen_states(x, certificates=path, **asked)
        assert found.verdicts.tolist() == verdicts
        assert found.ppt.tolist() == [each.ppt for each in singles]
    assert verify(x, path, **asked)
    for state, single in zip(x, singles, strict=True):
        s.assert_proved(single, state, **asked)


@pytest.mark.parametrize("ratio", [1, 30])
@pytest.mark.parametrize(
    "asked",
    [
        {"dims": (2, 2)},
        {"dims": (2, 4)},
        QUTRITS,
        QUTRITS | {"k": 2},
        {"dims": s.THREE},
        {"dims": s.THREE, "cut": (1,)},
        {"dims": s.THREE, "cut": "all"},
    ],
    ids=str,
)
def test_matrices_on_either_side_of_the_boundary(asked, ratio, tmp_path):
    dims, n = asked["dims"], np.prod(asked["dims"])
    x = m.gue(np.random.default_rng(3), 4, 0, n)
    shifts = min_local_value(x, level=0, **asked).upper + np.array([1e-3, -1e-2, 1e-7, -0.3])
    x = skewed(x - shifts[:, None, None] * np.eye(n), dims, ratio)
    verdicts = [check(each, tol=0, **asked).verdict for each in x]
    assert [each == Verdict.NOT_BLOCK_POSITIVE for each in verdicts] == [True, False, True, False]
    assert Verdict.UNDECIDED not in verdicts
    for path in (None, tmp_path / "proofs.jsonl"):
        assert screen(x, tol=0, certificates=path, **asked).verdicts.tolist() == verdicts
    assert verify(x, path, tol=0, **asked)


def test_a_verdict_outlives_a_proof_that_will_not_round(monkeypatch, tmp_path, caplog):
    monkeypatch.setattr("fastwit.exact.mixtures.proves", lambda *_: None)
    x = induced((3, 3), 50)[:1]
    found = detect(x[0], level=0)
    assert found.entangled is False and found.certificate is None
    assert "would not round" in found.reason
    batch = screen_states(x, level=0, certificates=(path := tmp_path / "proofs.jsonl"))
    assert batch.verdicts.tolist() == [StateVerdict.SEPARABLE] and "no proof" in caplog.text
    assert json.loads(path.read_text())["certificate"] is None and not verify(x, path)


@pytest.mark.parametrize(
    ("state", "rounding"), [(induced((3, 3), 50)[0], "_mixture"), (s.horodecki(3.5), "_witness")]
)
def test_a_kernels_finding_is_rounded_or_else_the_rounds_look_again(state, rounding, monkeypatch):
    state = s.turned(state, (3, 3))
    with monkeypatch.context() as patch:
        patch.setattr("fastwit.engine.states.descents.mixed", None)
        patch.setattr("fastwit.engine.states.case.first_decision", lambda *_: None)
        s.assert_proved(detect(state), state)
    monkeypatch.setattr(f"fastwit.engine.states.findings.{rounding}", lambda *_: None)
    s.assert_proved(detect(state), state)
