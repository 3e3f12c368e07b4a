"""Every report names the property that was proved, and not just "entangled" or "separable"."""

import numpy as np
import pytest
from matplotlib.figure import Figure

from fastwit import detect, detect_measured, screen_ensemble, screen_states
from fastwit.base.question import Question
from fastwit.certificates import checker
from running import run
from states import THREE, ghz, isotropic, visible

QUESTIONS = [
    (ghz(3), {"dims": THREE}, "not fully separable", "fully separable"),
    (ghz(3), {"dims": THREE, "cut": "all"}, "genuinely multipartite entangled", "biseparable"),
    (
        ghz(3),
        {"dims": THREE, "cut": (1,)},
        "entangled across the cut 1",
        "separable across the cut 1",
    ),
    (isotropic(3), {"dims": (3, 3), "k": 2}, "Schmidt number above 2", "Schmidt number at most 2"),
]


def flags(asked):
    texts = {"dims": "x".join(map(str, asked["dims"])), "k": asked.get("k", 1)}
    texts |= {"cut": "all" if asked["cut"] == "all" else asked["cut"][0]} if "cut" in asked else {}
    return [word for key, text in texts.items() for word in (f"--{key}", text)]


@pytest.mark.parametrize(("state", "asked", "entangled", "separable"), QUESTIONS)
def test_every_report_names_the_property(state, asked, entangled, separable, tmp_path):
    states = [state, visible(state, 0.05)]
    yes, no = (detect(each, **asked) for each in states)
    assert (yes.label, no.label) == ("entangled", "separable")
    assert (yes.headline, no.headline.partition(",")[0]) == (entangled, separable)

    np.save(tmp_path / "states.npy", states)
    shares = screen_ensemble("induced", 2, question="states", level=0, seed=1, rank=200, **asked)
    ticks = shares.plot(Figure().subplots()).get_xticklabels()
    drawn = "--ensemble", "induced", "--samples", 2, "--rank", 200
    for report in (
        screen_states(states, **asked)._repr_html_(),
        shares._repr_html_(),
        " ".join(tick.get_text().replace("\n", " ") for tick in ticks),
        run("detect", "states.npy", *flags(asked), cwd=tmp_path).stdout,
        run("detect", "states.npy", "states.npy", *flags(asked), cwd=tmp_path).stdout,
        run("detect", *drawn, *flags(asked)).stdout,
    ):
        assert entangled in report
        assert separable in report

    np.save(tmp_path / "state.npy", states[1])
    run("detect", "state.npy", *flags(asked), "--certificate", "proof.json", cwd=tmp_path)
    said = run("verify", "state.npy", "proof.json", *flags(asked), cwd=tmp_path).stdout
    assert said.startswith(f"verified: {separable.partition(' across')[0]},")


def test_measured_values_name_the_property_too():
    values = {"XXX": 0.9, "ZZI": 0.9, "IZZ": 0.9}
    found = detect_measured(values, errors=0.01, cut="all")
    assert found.label == "entangled"
    assert found.headline.startswith("genuinely multipartite entangled, at")
    found = detect_measured(dict.fromkeys(values, 0.55), errors=0.01, cut="all")
    assert found.label == "these values do not show entanglement"
    assert found.headline == 'these values do not show "genuinely multipartite entangled"'


@pytest.mark.parametrize("k", [1, 2])
@pytest.mark.parametrize(
    ("dims", "cut"), [((3, 3), None), (THREE, None), (THREE, (1,)), (THREE, "all")]
)
def test_the_checker_names_a_question_as_matrix_files_do(dims, k, cut):
    question = Question(dims, k, cut)
    assert question.in_words == checker.Question(**question.to_dict()).in_words()
    assert Question.from_dict(question.to_dict()) == question
