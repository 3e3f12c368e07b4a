"""Clusters of real processes on 127.0.0.1 that cannot do the work, or not yet."""

import logging
import sys
from importlib import import_module
from unittest.mock import patch

import pytest
from distributed import Client

from fastwit import InputError, screen_ensemble
from running import local_cluster

# Makes `import fastwit` fail in a worker, as it does where fastwit is not installed.
WITHOUT_FASTWIT = "import sys\nsys.modules['fastwit'] = None"


def study(sampler="gue", **options):
    return screen_ensemble(sampler, 10, seed=1, method="exact", **options).counts


def test_a_run_says_that_it_waits_for_a_worker_and_then_finishes(caplog):
    with local_cluster(n_workers=0, processes=False, protocol="tcp") as cluster:
        starter = logging.Handler()
        starter.emit = lambda record: cluster.scale(1)
        logging.getLogger("fastwit").addHandler(starter)
        try:
            with Client(cluster) as client:
                assert study(client=client) == study()
        finally:
            logging.getLogger("fastwit").removeHandler(starter)
        assert f"worker to join the Dask scheduler at {cluster.scheduler_address}" in caplog.text


def test_a_worker_without_fastwit_is_named():
    with (
        local_cluster(n_workers=1, preload=[WITHOUT_FASTWIT]) as cluster,
        Client(cluster) as client,
        pytest.raises(InputError, match="install fastwit on the Dask worker at tcp://127"),
    ):
        study(client=client)


@pytest.mark.parametrize("joins_late", [False, True])
def test_a_worker_with_another_version_is_named(joins_late):
    """One that joins late gets the task before the run looks at the cluster again."""
    other = ["import fastwit\nfastwit.__version__ = '0.0.1'"]
    with local_cluster(n_workers=int(not joins_late), preload=other) as cluster:
        starter = logging.Handler()
        starter.emit = lambda record: cluster.scale(1)
        with (
            patch.object(logging.getLogger("fastwit"), "handlers", [starter]),
            patch("fastwit.run.cluster._PATIENCE_SECONDS", 600),
            Client(cluster) as client,
            pytest.raises(InputError, match=r"worker at tcp://127\S+ it has version 0\.0\.1"),
        ):
            study(client=client, progress=int)


def test_a_scheduler_with_another_version_is_named(monkeypatch):
    monkeypatch.setattr("fastwit.run.cluster._version", lambda: "9.9")  # the caller's own
    with (
        local_cluster(n_workers=0) as cluster,
        Client(cluster) as client,
        pytest.raises(InputError, match=r"scheduler: it has version \S+ and this run has 9\.9"),
    ):
        study(client=client)


def test_a_scheduler_without_fastwit_is_named(monkeypatch):
    with local_cluster(n_workers=0) as cluster, Client(cluster) as client:
        monkeypatch.setitem(sys.modules, "fastwit.run.cluster", None)  # it is this process
        with pytest.raises(InputError, match="install fastwit on the Dask scheduler"):
            study(client=client)


def test_a_samplers_missing_module_is_named(tmp_path, monkeypatch):
    source = "import numpy\ndef draw(rng, n):\n    return numpy.ones((n, 4, 4))"
    (tmp_path / "only_here.py").write_text(source)
    with local_cluster(n_workers=1) as cluster, Client(cluster) as client:
        monkeypatch.syspath_prepend(tmp_path)
        with pytest.raises(InputError, match="No module named 'only_here'"):
            study(import_module("only_here").draw, client=client)
