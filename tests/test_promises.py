"""What each release offered still works, and what it stored still opens.

In tests/data/stored, files named -1 were recorded by running commit ee0599f, files named -2 by
running 21db3a8, and files named -3 by running 5780d8c. They must never be recorded again.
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
RELEASES = 1, 2, 3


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
    assert len({record["ensemble"] for record in records}) == 12 + (release > 2)  # all that it had
    for record in records:
        options = record["options"] | {"seed": record["seed"]}
        x = fastwit.sample(record["ensemble"], record["count"], **options)
        released = np.array(record["last_columns"]).view(complex)
        assert abs(x[record["rows"], :, -1] - released).max() < 1e-13, record["ensemble"]


def resumed(record, path):
    path.write_text(json.dumps(record["checkpoint"]))
    reports = []
    study = getattr(fastwit, record["function"])
    found = study(**record["options"], checkpoint=path, progress=reports.append)
    assert reports[0] > 0 < reports[1]  # it neither began again nor was finished
    results = found if isinstance(found, list) else [found]
    return zip([result.to_dict() for result in results], record["results"], strict=True)


@pytest.mark.parametrize(
    "record",
    [record for release in RELEASES for record in m.cases(f"stored/stopped-runs-{release}")],
    ids=lambda record: record["function"],
)
def test_a_stopped_run_resumes_to_the_released_result(record, tmp_path):
    for found, released in resumed(record, tmp_path / "run.json"):
        assert found["samples"] == released["samples"]
        if "counts" not in released:
            for name in ("block_positive", "positive", "ppt"):
                assert found[name] == pytest.approx(released[name], rel=1e-4, abs=0)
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
