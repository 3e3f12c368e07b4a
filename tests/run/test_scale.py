"""One seed gives one result: on any threads, on a cluster, and after a kill."""

import json
import os
import shutil
import signal
import socket
import subprocess
import time

import numpy as np
import pytest
from distributed import Client

import matrices as m
from fastwit import InputError, estimate_volume, screen_ensemble
from running import COMMAND, local_cluster, refusal, run_json


def study(**options):
    return screen_ensemble("gue", 4_000_000, shift=2.5, seed=1, **options).to_dict()


def volume(**options):
    return estimate_volume(relative_error=1e-3, seed=1, **options)


@pytest.fixture(scope="module")
def threaded():
    return study(threads=1), volume(threads=1)


def test_any_number_of_threads(threaded):
    assert (study(threads=5), volume(threads=3)) == threaded


def test_a_cluster_that_loses_a_worker(threaded):
    with local_cluster(n_workers=2) as cluster, Client(cluster) as client:
        assert volume(client=client) == threaded[1]
        command = "volume", "--relative-error", 1e-3, "--seed", 1
        assert run_json(*command, "--scheduler", cluster.scheduler_address) == threaded[1].to_dict()
        victims = list(client.run(os.getpid).values())[:1]

        def kill_a_worker(samples):
            if samples and victims:
                os.kill(victims.pop(), signal.SIGKILL)

        assert study(client=client, progress=kill_a_worker) == threaded[0]
        assert not victims


@pytest.mark.parametrize(
    "command",
    [
        ["volume", "--samples", "3e6"],
        ["screen", "--ensemble", "gue", "--scan", "shift=2,3", "--samples", "5e6"],
    ],
    ids=["volume", "screen"],
)
def test_a_killed_run_resumes(command, tmp_path):
    path = tmp_path / "run.json"
    with subprocess.Popen(
        [*COMMAND, *command, "--checkpoint", path], stdout=subprocess.PIPE
    ) as process:
        while not path.exists() and process.poll() is None:
            time.sleep(0.005)
        process.kill()
    assert process.returncode == -signal.SIGKILL
    stored = json.loads(path.read_text())["content"]
    resumed = run_json(*command, "--checkpoint", path)
    assert resumed == run_json(*command, "--seed", stored["parameters"]["seed"])
    assert 0 < stored["done"] < json.loads(path.read_text())["content"]["done"]


def test_an_interrupted_run_keeps_its_witnesses(tmp_path):
    options = {"shift": 2.5, "seed": 1, "keep": 5000}

    def interrupt(samples):
        if samples:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        screen_ensemble("gue", 50_000, checkpoint=tmp_path / "c", progress=interrupt, **options)
    steps = []
    resumed = screen_ensemble(
        "gue", 50_000, checkpoint=tmp_path / "c", progress=steps.append, **options
    )
    assert steps[0] > 0
    assert (resumed.witnesses == screen_ensemble("gue", 50_000, **options).witnesses).all()


def test_a_wrong_checkpoint_is_refused_and_kept(tmp_path):
    path = tmp_path / "run.json"
    estimate_volume(samples=100, seed=1, checkpoint=path)
    good = path.read_text()
    for content, options, cause in [
        (good, {"seed": 2}, "its seed is 1, not 2"),
        (good, {"section": "unital"}, "its section is trace-one"),
        (good[:-30], {}, "damaged"),
        (good.replace('"count": 100', '"count": 101'), {}, "damaged"),
        (good.replace('"version": 1', '"version": 2'), {}, "later release"),
        ("[1, 2]", {}, "damaged"),
    ]:
        path.write_text(content)
        with pytest.raises(InputError, match=cause):
            estimate_volume(samples=100, checkpoint=path, **options)
        assert path.read_text() == content


def test_an_unreachable_scheduler(tmp_path):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # ours, and not listening
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        assert address in refusal("volume", "--scheduler", address, "--checkpoint", tmp_path / "c")
    assert not list(tmp_path.iterdir())


def test_a_checkpoint_of_format_1_resumes(tmp_path):
    path = shutil.copy(m.DATA / "stored" / "checkpoint-1.json", tmp_path)
    options = {"shift": 2.5, "seed": 1, "keep": 2}
    resumed = screen_ensemble("gue", 40_000, checkpoint=path, **options)
    assert resumed.counts == screen_ensemble("gue", 40_000, **options).counts


def test_a_checkpoint_knows_a_samplers_parameters(tmp_path):
    def rare(rng, count, share):
        return np.where(rng.random((count, 1, 1)) < share, m.swap(), np.eye(4))

    options = {"seed": 1, "checkpoint": tmp_path / "c"}
    json.dumps(screen_ensemble(rare, 100, share=np.float32(1e-9), **options).to_dict())
    with pytest.raises(InputError, match="parameter share"):
        screen_ensemble(rare, 100, share=1e-8, **options)
