"""The suite `states` of `fastwit bench`."""

import sys
from types import SimpleNamespace

import numpy as np

from fastwit import StateVerdict
from fastwit.benchmarks import peers, states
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
