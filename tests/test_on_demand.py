"""A single result has its verdict at once, and makes its evidence when that is first read."""

import dataclasses
import multiprocessing
import pickle

import numpy as np
import pytest

import fastwit
import matrices as m
import states as s
from fastwit import InputError, PrecisionWarning, Verdict, check, detect, sample, verify
from fastwit.exact.matrix import ExactMatrix
from fastwit.report import state_advice


def lifted(order, lowest):
    x = m.gue(np.random.default_rng(1), 1, 0, order)[0]
    return x + (lowest - np.linalg.eigvalsh(x)[0]) * np.eye(order)


MATRICES = [lifted(*each) for each in [(4, -3), (4, -0.01), (4, 1), (6, -0.1), (9, -4), (9, -0.1)]]
STATES = [
    *(sample("induced", 1, dims=(2, 2), rank=rank, seed=1)[0] for rank in (2, 30)),
    *(sample("induced", 1, dims=(3, 3), rank=rank, seed=1)[0] for rank in (9, 50)),
    s.turned(s.horodecki(3.5), (3, 3)),
]
CALLS = [
    *((check, x, {"dims": (2, 3)} if len(x) == 6 else {}) for x in MATRICES),
    *((detect, x, {}) for x in STATES),
]


def copied(result):
    return pickle.loads(pickle.dumps(result))


@pytest.mark.parametrize(("call", "x", "asked"), CALLS)
def test_a_verdict_on_doubles_needs_no_exact_number(call, x, asked, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(ExactMatrix, "__init__", None)
        patch.setattr("fastwit.run.running.Runner.__init__", None)
        found = call(x, **asked)
    assert verify(x, found, **asked)


@pytest.mark.parametrize(("call", "x", "asked"), CALLS)
def test_a_later_change_to_the_array_alters_nothing(call, x, asked):
    found = call(own := x.copy(), **asked)
    own[:] = np.eye(len(x))
    assert found.to_dict() == call(x, **asked).to_dict()


@pytest.mark.parametrize(("call", "x", "asked"), CALLS)
def test_a_result_pickles_before_and_after_it_is_read(call, x, asked):
    early = copied(found := call(x, **asked))
    whole = found.to_dict()
    assert early.to_dict() == whole == copied(found).to_dict()


@pytest.mark.parametrize(
    "make",
    [
        lambda: check("II + XX + YY + ZZ"),
        lambda: check(m.choi_witness()),
        lambda: check(np.eye(8) / 2 - s.ghz(3), dims=s.THREE, cut="all"),
        lambda: detect(s.W, dims=s.THREE, cut="all"),
        lambda: fastwit.min_local_value(MATRICES[0]),
        lambda: fastwit.min_local_value(MATRICES[4]),
        lambda: fastwit.min_local_value(np.array(MATRICES[:3])),
        lambda: fastwit.screen(np.array(MATRICES[:3])),
        lambda: fastwit.screen_states(np.array(STATES[:2])),
        lambda: fastwit.improve(MATRICES[1]),
        lambda: fastwit.repair(MATRICES[0]),
        lambda: fastwit.detect_measured({"XX": 0.9, "ZZ": 0.9}),
        lambda: fastwit.necessary_criterion(MATRICES[1]),
        lambda: fastwit.groebner_criterion("II + XX + YY + ZZ"),
        lambda: fastwit.estimate_volume(samples=1000, seed=1),
        lambda: fastwit.screen_ensemble("gue", 100, seed=1),
    ],
)
def test_every_kind_of_result_pickles(make):
    found = make()
    shown = repr(copied(found)), str(copied(found))
    assert shown == (repr(found), str(found)) == (repr(copied(found)), str(copied(found)))


def test_a_pool_of_processes_returns_results():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        found = pool.map(check, MATRICES[:3])
    wanted = [Verdict.NOT_BLOCK_POSITIVE, Verdict.WITNESS, Verdict.POSITIVE]
    assert [each.verdict for each in found] == wanted
    assert all(map(verify, MATRICES, found))


def test_the_fields_of_a_detection_are_those_of_a_dataclass():
    found = detect(STATES[0])
    changed = dataclasses.replace(found, note="mine")
    assert (changed.note, changed.expectation) == ("mine", found.expectation) != (None, None)
    with pytest.raises(dataclasses.FrozenInstanceError):
        found.witness = None


def test_errors_and_warnings_come_with_the_call():
    with pytest.raises(InputError, match="state"):
        detect(STATES[0] - np.eye(4) / 1000)
    with pytest.warns(PrecisionWarning):
        detect(s.visible(s.isotropic(2), 0.345).round(2))


def test_a_glance_passes_only_states_on_which_the_full_look_has_no_doubt():
    rng, passed = np.random.default_rng(0), 0
    for state in sample("induced", 40, dims=(2, 2), rank=4, seed=1):
        rounded = state.round(rng.integers(2, 15))
        singles = state.astype(np.complex64).astype(complex)
        for x in (state, rounded, rounded / np.trace(rounded).real, 3.1 * rounded, singles):
            if state_advice.is_plainly_computed(x, None):
                given = fastwit.detect(x)._detection.given
                assert not state_advice.doubt_about(given, given.shifted(None).epsilon)
                passed += 1
    assert passed >= 40
