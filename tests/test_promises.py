"""What each release offered still works, and what it stored still opens.

In tests/data/stored, files named -1 were recorded by running commit ee0599f, those named -2 by
running 21db3a8, -3 by 5780d8c, and -4 by 5a8830b. They must never be recorded again.
"""

import json
from importlib import import_module

import numpy as np
import pytest

import fastwit
import matrices as m
import surface
from running import run
from states import horodecki

STORED = m.DATA / "stored"
RELEASES = 1, 2, 3, 4
STOPPED = [record for release in RELEASES for record in m.cases(f"stored/stopped-runs-{release}")]


@pytest.fixture(params=RELEASES)
def released(request):
    return json.loads((STORED / f"surface-{request.param}.json").read_text())


@pytest.fixture(scope="module")
def today():
    return surface.surface()


def test_functions_and_classes_keep_their_paths(released, today):
    for name, module in released["paths"].items():
        assert hasattr(import_module(module), name)
        assert today["paths"][name] == module


def test_functions_keep_their_parameters_and_add_only_optional_ones(released, today):
    for name, before in released["functions"].items():
        now = today["functions"][name]
        assert [parameter for parameter in now if parameter in before] == before, name
        added = [parameter for parameter in now if parameter not in before]
        assert all(kind == "KEYWORD_ONLY" and default for _, kind, default in added), name


@pytest.mark.parametrize("part", ["attributes", "keys"])
def test_results_keep_their(part, released, today):
    for name, before in released[part].items():
        assert set(before) <= set(today[part][name]), name


def test_commands_keep_their_flags(released, today):
    for command, flags in released["flags"].items():
        for flag, (count, default, choices) in flags.items():
            now = today["flags"][command][flag]
            assert (now[0], now[1] or None) == (count, default or None), flag
            assert set(choices) <= set(now[2])


@pytest.mark.parametrize("release", RELEASES)
def test_a_seed_keeps_its_meaning(release):
    """The rows lie on both sides of the end of the first chunk."""
    records = m.cases(f"stored/samples-{release}")
    assert len({record["ensemble"] for record in records}) == max(12, 10 + release)  # all it had
    for record in records:
        options = record["options"] | {"seed": record["seed"]}
        x = fastwit.sample(record["ensemble"], record["count"], **options)
        released = np.array(record["last_columns"]).view(complex)
        assert abs(x[record["rows"], :, -1] - released).max() < 1e-13, record["ensemble"]


def resumed(record, path, *matrices):
    path.write_text(json.dumps(record["checkpoint"]))
    reports = []
    study = getattr(fastwit, record["function"])
    found = study(*matrices, **record["options"], checkpoint=path, progress=reports.append)
    assert reports[0] > 0 < sum(reports[1:])  # it neither began again nor was finished
    return found


def stopped_runs(key):
    records = [record for record in STOPPED if key in record]
    return pytest.mark.parametrize("record", records, ids=lambda record: record["function"])


@stopped_runs("arrays")
def test_a_stopped_batch_resumes_to_the_released_result(record, tmp_path):
    with np.load(STORED / "batches-4.npz") as batches:
        found = resumed(record, tmp_path / "run.json", batches[record["function"]])
    for name, released in record["arrays"].items():
        assert np.allclose(getattr(found, name), released, rtol=0, atol=1e-11), name


def test_a_half_written_file_of_proofs_is_completed(tmp_path):
    """The release wrote straight into the file, and a kill could leave half a line."""
    kept = (STORED / "stopped-proofs-4.jsonl").read_bytes()
    (path := tmp_path / "proofs.jsonl").write_bytes(kept + b'{"half a line')
    with np.load(STORED / "batches-4.npz") as batches:
        states = batches["screen_states"]
    checkpoint = json.loads((STORED / "stopped-proofs-4.checkpoint.json").read_text())
    record = {"function": "screen_states", "options": {"certificates": path}}
    found = resumed(record | {"checkpoint": checkpoint}, tmp_path / "run.json", states)
    assert (found.counts["entangled"], found.counts["separable"]) == (2, 3)
    assert path.read_bytes().startswith(kept)
    assert fastwit.objection(states, path) is None


@stopped_runs("results")
def test_a_stopped_run_resumes_to_the_released_result(record, tmp_path):
    results = resumed(record, tmp_path / "run.json")
    summaries = [each.to_dict() for each in (results if isinstance(results, list) else [results])]
    for found, released in zip(summaries, record["results"], strict=True):
        assert found["samples"] == released["samples"]
        if "counts" not in released:
            for name in ("block_positive", "positive", "ppt"):
                value, stderr = (
                    found[name][key] / released[name][key] for key in ("value", "stderr")
                )
                assert value == pytest.approx(1, rel=1e-4)
                most = 1.1 if "annealed" in found["method"] else 1  # chains allow for their skew
                assert 1 - 1e-4 < stderr < most + 1e-4
            continue
        undecided = released["counts"]["undecided"]  # some may have become decided
        verdicts = [name for name in found["counts"] if not name.startswith("ppt")]
        assert sum(found["counts"][name] for name in verdicts) == found["samples"]
        for name in set(released["counts"]) - {"undecided"}:
            assert 0 <= found["counts"][name] - released["counts"][name] <= undecided


@pytest.mark.parametrize("record", m.cases("stored/certificates-2"), ids=lambda r: r["name"])
def test_a_certificate_of_version_2_still_verifies(record):
    assert record["certificate"]["version"] == 2
    assert fastwit.objection(record["matrix"], record["certificate"], **record["options"]) is None


def test_an_exact_matrix_file_loads_whole():
    path = STORED / "exact-matrix-2.json"
    stored, found = json.loads(path.read_text()), fastwit.check(fastwit.load(path)).exact_matrix
    assert (stored["re"][0][3], stored["im"][0][3]) == ("1/3", "1/7")  # no double holds these
    for key in ("dims", "re", "im"):
        assert found[key] == stored[key]


@pytest.mark.parametrize("suffix", ["npy", "csv", "jsonl"])
def test_the_verdicts_of_states_are_written_as_they_were(suffix, tmp_path):
    np.save(tmp_path / "states.npy", [horodecki(alpha) for alpha in (2.5, 3.5, 4.5)])
    assert run("detect", "states.npy", "--out", f"new.{suffix}", cwd=tmp_path).returncode == 0
    new, stored = tmp_path / f"new.{suffix}", STORED / f"state-verdicts-3.{suffix}"
    if suffix == "npy":
        assert np.load(new).tolist() == np.load(stored).tolist() == [(1, 1), (0, 1), (0, 0)]
        assert np.load(new).dtype == np.load(stored).dtype
    else:
        assert new.read_text() == stored.read_text()
