"""`to_columns` gives pandas the table that the command writes."""

import numpy as np
import pandas as pd
import pytest

import matrices as m
from fastwit import load, min_local_value, sample, screen, screen_ensemble, screen_states
from running import run_json


def assert_is_written(result, folder, *command):
    run_json(*command, "--out", folder / "out.csv")
    written = pd.read_csv(folder / "out.csv")
    pd.testing.assert_frame_equal(
        pd.DataFrame(result.to_columns()), written, check_dtype=False, rtol=1e-12, atol=0
    )


@pytest.mark.parametrize(("function", "command"), [(screen, "screen"), (screen_states, "detect")])
def test_a_batch_with_two_leading_axes(function, command, tmp_path, monkeypatch):
    monkeypatch.setattr("fastwit.io.writing._CHUNK", 4)
    x = np.array([np.eye(4) + a * m.swap() for a in (0, -0.9, -0.8, 0.1, 0.2, -0.7)])
    x = x.reshape(2, 3, 4, 4) - (function is screen) * np.eye(4) / 2
    np.save(path := tmp_path / "x.npy", x)
    assert_is_written(result := function(x), tmp_path, command, path)
    columns = result.to_columns()
    assert columns["index"].tolist() == list(range(6))
    plain, other = (
        ("positive", "not-block-positive") if function is screen else ("separable", "entangled")
    )
    assert columns["verdict"].tolist() == [plain, other, other, plain, plain, other]


def test_matrices_keep_their_names(tmp_path):
    (path := tmp_path / "x.m").write_text(
        "A = [1 0 0 0; 0 0 1 0; 0 1 0 0; 0 0 0 1];\nB = [1 0 0 0; 0 1 0 0; 0 0 1 0; 0 0 0 1];\n"
    )
    assert_is_written(result := screen(load(path)), tmp_path, "screen", path)
    assert result.to_columns()["name"].tolist() == ["A", "B"]


@pytest.mark.parametrize("function", [screen, screen_states, min_local_value])
@pytest.mark.parametrize(("x", "rows"), [(np.eye(4), 1), (np.zeros((0, 4, 4)), 0)])
def test_one_matrix_and_none(function, x, rows):
    assert len(pd.DataFrame(function(x).to_columns())) == rows


def test_the_minimum():
    found = min_local_value(np.arange(6.0).reshape(2, 3, 1, 1) * np.eye(4) + m.swap())
    table = pd.DataFrame(found.to_columns())
    assert list(table) == ["lower", "upper"]
    assert ((table.lower <= table.index) & (table.index <= table.upper)).all()
    assert (table.upper - table.lower).max() < 1e-9


def test_an_ensemble_and_a_scan(tmp_path):
    flags = "--samples", "50", "--seed", "1", "--ensemble"
    found = screen_ensemble("gue", 50, seed=1, scan=("shift", [2, 3]))
    assert_is_written(found, tmp_path, "screen", *flags, "gue", "--scan", "shift=2,3")
    table = pd.DataFrame(found.to_columns()).set_index(["shift", "verdict"])
    assert table["count"][3, "witness"] == found[1].counts["witness"] > 0
    states = screen_ensemble("induced", 50, seed=1, question="states")
    assert_is_written(states, tmp_path, "detect", *flags, "induced")


def test_a_parameter_with_the_name_of_a_column_is_kept():
    def sampler(rng, count, low):
        return sample("gue", count, shift=low, seed=1)

    columns = screen_ensemble(sampler, 5, scan=("low", [7, 8])).to_columns()
    assert set(columns["parameter_low"]) == {7, 8}
    assert max(columns["low"]) < 1
