"""The suites of states of `fastwit bench`."""

import json
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from fastwit import StateVerdict, load
from fastwit.benchmarks import hard_states, peers, states
from fastwit.benchmarks.suites import STATE_SUITES
from running import refusal, run_json

COUNT = len(states.FAMILIES)


def test_the_labels_agree_with_numpy():
    """A negative partial transpose, or a realignment of norm above one, shows entanglement."""
    x = states.matrices(10 * COUNT, seed=1)
    truth = np.tile([label for _, label in states.FAMILIES], 10)
    tensors = x.reshape(-1, 3, 3, 3, 3)
    is_ppt = np.linalg.eigvalsh(tensors.swapaxes(2, 4).reshape(x.shape))[:, 0] > -1e-14
    norms = np.linalg.norm(tensors.swapaxes(2, 3).reshape(x.shape), "nuc", axis=(1, 2))
    assert np.linalg.eigvalsh(x).min() > -1e-14
    assert (~is_ppt).sum() == 10  # one family
    is_shown, is_known = ~is_ppt | (norms > 1 + 1e-9), truth != StateVerdict.UNDECIDED
    is_known[6::COUNT] = False  # filters can hide the Tiles states from realignment
    assert (is_shown == (truth == StateVerdict.ENTANGLED))[is_known].all()
    assert (np.linalg.matrix_rank(x[6::COUNT], tol=1e-12) == 4).all()


def test_wrong_answers_are_counted():
    found = run_json("bench", "--suite", "states", "--samples", COUNT, "--no-peers")["scores"]
    scores = {score["checker"]: score for score in found}
    assert (scores["fastwit"]["wrong"], scores["fastwit"]["checked"]) == (0, COUNT)
    assert (
        3 <= scores["numpy PPT"]["wrong"] <= 5
    )  # three families are PPT and entangled; two may be
    both = "--suite", "states", "--suite", "bulk"
    assert "two runs" in refusal("bench", *both, "--checker", "mine:yes")


def test_toqitos_answers_are_read_in_both_forms(monkeypatch):
    answers = iter([(False, "NPT"), (True, "ball"), (False, "inconclusive: PPT"), False, True])
    module = SimpleNamespace(is_separable=lambda state, dim: next(answers))
    monkeypatch.setitem(sys.modules, "toqito.state_props", module)
    monkeypatch.setattr(peers, "find_spec", bool)
    found = peers.state_peers(True)["toqito"].run(np.zeros((5, 9, 9)), (3, 3))
    assert found == [False, True, None, False, True]


def test_neither_transposing_nor_realigning_settles_a_hard_state():
    x = hard_states.matrices(hard_states.SAMPLES, seed=3)
    tensors = x.reshape(-1, 3, 3, 3, 3)
    assert np.linalg.eigvalsh([x, tensors.swapaxes(2, 4).reshape(x.shape)]).min() > 1e-5
    assert np.linalg.norm(tensors.swapaxes(2, 3).reshape(x.shape), "nuc", axis=(1, 2)).max() < 1
    assert hard_states.labels(x).tolist() == [StateVerdict.SEPARABLE, StateVerdict.ENTANGLED] * 50


def test_a_seed_gives_one_suite_of_hard_states():
    x, whole = hard_states.matrices(102, seed=1), hard_states.stored()[0][1]
    assert (hard_states.matrices(3, seed=1) == x[:3]).all()
    assert not np.allclose(hard_states.matrices(3, seed=2), x[:3])
    assert np.allclose(np.linalg.eigvalsh(x[101]), np.linalg.eigvalsh(whole / whole.trace().real))


@pytest.mark.parametrize("part", [slice(4), pytest.param(slice(4, None), marks=pytest.mark.long)])
def test_each_hard_label_has_a_proof_with_room_to_spare(part):
    for x, label in list(zip(*hard_states.stored(), strict=True))[part]:
        towards_the_other_label = 1 if label == StateVerdict.ENTANGLED else -1
        assert states._certified(x + towards_the_other_label * np.eye(9)) == label


def test_ppt_is_wrong_on_half_of_the_hard_states():
    found = run_json("bench", "--suite", "hard-states", "--samples", 6, "--no-peers")["scores"]
    wrong = {score["checker"]: (score["wrong"], score["checked"]) for score in found}
    assert (wrong["fastwit"], wrong["numpy PPT"]) == ((0, 6), (3, 6))


@pytest.mark.parametrize("name", STATE_SUITES)
def test_a_suite_of_states_is_exported(name, tmp_path):
    for suffix in ("npz", "jsonl"):
        run_json("bench", "--suite", name, "--samples", 2, "--export", tmp_path / f"s.{suffix}")
        x = np.asarray(load(tmp_path / f"s.{suffix}"), complex)
        assert (x == STATE_SUITES[name].matrices(2, 1)).all()
    lines = map(json.loads, (tmp_path / "s.jsonl").read_text().splitlines())
    assert [line["verdict"] for line in lines] == ["separable", "entangled"]
    labels = np.load(tmp_path / "s.npz")["labels"]
    assert labels.tolist() == [StateVerdict.SEPARABLE, StateVerdict.ENTANGLED]
