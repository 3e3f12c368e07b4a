"""States with their results, noise thresholds, measured values, and stacks of proofs."""

import json
import shutil
import subprocess
import sys

import numpy as np
import pytest

from fastwit import (
    detect,
    detect_measured,
    objection,
    sample,
    screen,
    screen_states,
    verify,
)
from fastwit.certificates import checker
from running import run, run_checker, run_json

WERNER = np.outer([0, 1, -1, 0], [0, 1, -1, 0]) * 0.4 + np.eye(4) * 0.05


@pytest.fixture(scope="module")
def qutrits():
    """Two each of the separable, the bound entangled and those that are not PPT."""
    x = sample("bell-states", 90, dims=(3, 3), seed=1)
    found = screen_states(x)
    kinds = found.verdicts == 1, found.ppt & (found.verdicts == 0), ~found.ppt
    return np.concatenate([x[kind][:2] for kind in kinds])


def lines_of(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def write(path, lines):
    path.write_text("".join(f"{json.dumps(line)}\n" for line in lines))
    return path


def test_a_state_with_its_result(qutrits):
    found = detect(state := qutrits[2])
    assert found.ppt and verify(state, found) and verify(state, found.to_dict())
    assert verify(found.witness, found) and not verify(state, found.certificate)
    assert not any(verify(other, found) for other in (qutrits[0], qutrits[4], -np.eye(9), -state))
    assert not verify(state, found, tol=1) and not verify(state, found, k=2)
    assert "PPT" in objection(qutrits[4], detect(qutrits[4]).to_dict() | {"ppt": True})


@pytest.mark.parametrize(
    "asked",
    [
        {"dims": (2, 2, 2)},
        *({"dims": (2, 2, 2), "cut": cut} for cut in ((1,), "all")),
        {"dims": (2, 4)},
    ],
)
def test_every_question_about_states(asked, tmp_path):
    ghz = np.outer(u := np.eye(8)[0] + np.eye(8)[7], u) / 2
    x = np.array([p * ghz + (1 - p) * np.eye(8) / 8 for p in (0.9, 0.05)])
    assert verify(x[0], detect(x[0], **asked), **asked)
    found = screen_states(x, certificates=(path := tmp_path / "p.jsonl"), **asked)
    assert found.verdicts.tolist() == [0, 1] and found.ppt.tolist() == [False, True]
    assert verify(x, path, **asked) and not verify(x[::-1], path, **asked)
    assert not verify(x, path, dims=(4, 2))


@pytest.mark.parametrize(
    "asked",
    [
        {"dims": (2, 2)},
        {"dims": (3, 3)},
        {"dims": (3, 3), "k": 2},
        {"dims": (2, 2, 2), "cut": "all"},
    ],
)
def test_proofs_of_witnesses(asked, tmp_path):
    n = np.prod(asked["dims"])
    x = sample("gue", 12, dims=asked["dims"], seed=3, shift=1.45 * n**0.5)
    x[5, 0, 1] = np.nan
    options = {"on_invalid": "mark", **asked}
    found, plain = (
        screen(x, certificates=(path := tmp_path / "p.jsonl"), **options),
        screen(x, **options),
    )
    assert found.verdicts.tolist() == plain.verdicts.tolist() and len(set(found.verdicts)) >= 3
    assert verify(x, path, **asked)
    if len(asked) == 1:
        np.save(stack := tmp_path / "x.npy", x)
        run("screen", stack, "--on-invalid", "mark", "--exact-matrix", tmp_path / "x.jsonl")
        assert (
            run_json("verify", tmp_path / "x.jsonl", path, "--tol", "2^-40")["counts"]["invalid"]
            == 1
        )
    assert verify(x[0], lines_of(path)[0], **asked)


def test_both_ends_of_a_noise_threshold():
    found = detect(WERNER)
    ends = found.noise_threshold.to_dict()
    assert verify(WERNER, found) and verify(WERNER, found.noise_threshold)
    for forged in (
        {"lower": ends["lower"] + 1e-9},
        {"upper": 0.5, "lower": 0},
        {"lower_witness": None},
    ):
        assert not verify(WERNER, found.to_dict() | {"noise_threshold": ends | forged})


def test_measured_values(tmp_path):
    values = {"XX": "0.90(2)", "ZZ": "0.90(3)"}
    found = detect_measured(values)
    assert (
        verify(values, found) and verify(values, found.to_dict()) and verify(found.witness, found)
    )
    for other in (
        values | {"XX": "0.8(2)"},
        values | {"XX": "0.90(4)"},
        {"XX": 0.9},
        values | {"YY": "0.0(1)"},
    ):
        assert not verify(other, found)
    assert not verify(values, found.certificate | found.to_dict() | {"certificate": None})
    low = {"XX": 0.3, "XI + 2 IZ": 0.1}
    assert verify(low, detect_measured(low))
    (tmp_path / "v.csv").write_text("XX,0.9,0.02\nZZ,0.9,0.03\n")
    write(tmp_path / "r.json", [run_json("detect", "--measured", tmp_path / "v.csv")])
    said = run("verify", "--measured", tmp_path / "v.csv", tmp_path / "r.json").stdout
    assert "measured data is -0.8" in said and said.endswith(
        "not checked: entangled, label, reason, p_value\n"
    )


def test_missing_extra_swapped_and_undecided_lines(qutrits, tmp_path):
    found = screen_states(qutrits, certificates=(path := tmp_path / "p.jsonl"))
    assert found.counts == screen_states(qutrits).counts and verify(qutrits, str(path))
    lines, other = lines_of(path), tmp_path / "forged.jsonl"
    renumbered = [line | {"index": at} for at, line in enumerate(lines[:4] + lines[:3:-1])]
    for forged, named in (lines[:5], 5), (lines + lines[:1], 6), (lines[::-1], 0), (renumbered, 4):
        assert objection(qutrits, write(other, forged)).startswith(f"matrix {named}:")
    lines[2] = {key: lines[2][key] for key in ("version", "index", "dims", "ppt")}
    lines[2] |= {"entangled": None, "certificate": None}
    np.save(tmp_path / "x.npy", qutrits)
    counts = run_json("verify", tmp_path / "x.npy", write(other, lines))["counts"]
    assert counts == {
        "separable": 2,
        "entangled": 3,
        "undecided": 1,
        "PPT": 4,
        "PPT and entangled": 1,
    }


def test_the_checker_alone(qutrits, tmp_path):
    np.save(stack := tmp_path / "x.npy", qutrits)
    np.save(one := tmp_path / "one.npy", qutrits[2])
    run(
        "detect",
        stack,
        "--certificates",
        tmp_path / "p.jsonl",
        "--exact-matrix",
        tmp_path / "x.jsonl",
    )
    write(tmp_path / "r.json", [run_json("detect", one, "--exact-matrix", tmp_path / "one.json")])
    shutil.copy(checker.__file__, tmp_path)
    for name in "xp":  # as an editor might leave them
        spaced = (tmp_path / f"{name}.jsonl").read_bytes().replace(b"\n", b"\r\n \r\n")
        (tmp_path / f"{name}2.JSONL").write_bytes(spaced)
    for files, said in [
        (("x.npy", "p.jsonl"), "6 matrices (4 entangled, 2 separable, 4 PPT, 2 PPT and entangled)"),
        (("x.jsonl", "p.jsonl"), "6 matrices"),
        (("x2.JSONL", "p2.JSONL"), "6 matrices"),
        (("one.json", "r.json"), "entangled, as 3x3, for H"),
        (("one.npy", "r.json"), "entangled, as 3x3, for H"),
    ]:
        command = sys.executable, "-I", "-S", "checker.py", *files
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
        assert done.stdout.startswith(f"verified: {said}"), done
    (tmp_path / "x.jsonl").write_text("[1, 2")
    said = run_checker(tmp_path / "x.jsonl", tmp_path / "p.jsonl").stdout
    assert said.startswith("refused: matrix 0: it cannot be read from")
