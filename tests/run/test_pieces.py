"""Batches that are read a piece at a time, here or on a cluster."""

import tracemalloc
from fractions import Fraction

import dask.array
import h5py
import numpy as np
import pytest
from distributed import Client

import matrices as m
from fastwit import InputError, load, screen
from fastwit.io import memory
from fastwit.io.loading import opened
from running import local_cluster, run_json

X = m.gue(np.random.default_rng(0), 120_000)  # four pieces


@pytest.fixture(scope="module")
def expected():
    return screen(X)


def assert_same(found, expected, shape=(-1,)):
    assert (found.verdicts == expected.verdicts.reshape(shape)).all()
    assert found.to_dict() == expected.to_dict()


@pytest.mark.parametrize(
    ("shape", "chunks"),
    [((-1,), 7001), ((-1,), (50_000, 2, 4)), ((2, 60_000), (1, 9000, 4, 4)), ((300, 400), 64)],
)
def test_a_dask_array(shape, chunks, expected):
    reports = []
    array = dask.array.from_array(X.reshape(*shape, 4, 4), chunks, name=False)
    assert_same(screen(array, progress=reports.append), expected, shape)
    assert len(reports) > 2
    assert sum(reports) == len(X)


def test_each_chunk_is_made_once_and_few_are_held():
    made = []

    def make(block_id=None):
        made.append(block_id)
        return X[:20_000].copy()

    array = dask.array.map_blocks(make, chunks=((20_000,) * 40, (4,), (4,)), meta=X[:0])
    screen(X[:9])
    tracemalloc.start()
    found = screen(array)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(made) == len(set(made)) == 40
    assert peak < array.nbytes / 5
    assert (found.verdicts.reshape(40, -1) == screen(X[:20_000]).verdicts).all()


@pytest.mark.parametrize("chunks", [None, (1000, 4, 4)])
def test_an_hdf5_dataset(chunks, expected, tmp_path):
    with h5py.File(tmp_path / "x.h5", "w") as file:
        dataset = file.create_dataset("x", data=X, chunks=chunks)
        assert_same(screen(dataset), expected)
    stored = load(tmp_path / "x.h5")
    assert_same(screen(stored), expected)
    assert stored.entries.flags.writeable == bool(chunks)  # otherwise it is mapped


def save_in_chunks(path, x, header=b""):
    """With a header, as MATLAB does: by columns, and with the parts as fields."""
    if header:
        x = np.ascontiguousarray(x.swapaxes(1, 2)).view([("real", float), ("imag", float)])
    with h5py.File(path, "w", userblock_size=512 if header else 0) as file:
        file.create_dataset("W", data=x, chunks=(7000, 2, 4), fletcher32=True)
    with open(path, "r+b") as file:
        file.write(header)
    return path


@pytest.mark.parametrize("header", [b"", b"MATLAB 7.3 MAT-file"])
def test_the_command_reads_chunks_in_pieces(header, expected, tmp_path, monkeypatch):
    path = save_in_chunks(tmp_path / "x.h5", X, header)
    assert np.array_equal(load(path), X)
    monkeypatch.setattr(memory, "memory_size", lambda: X.nbytes)
    with pytest.raises(InputError, match=r"too much to read.*`fastwit screen` reads"):
        load(path)
    assert run_json("screen", path, "--out", tmp_path / "v.npy")["counts"] == expected.counts
    assert (np.load(tmp_path / "v.npy") == expected.verdicts).all()


def test_chunks_keep_their_dims_and_refusals(tmp_path):
    path = save_in_chunks(tmp_path / "x.h5", X.reshape(-1, 8, 8)[:, ::-1])
    with h5py.File(path, "a") as file:
        file["W"].attrs["dims"] = 2, 4
    stored = opened(path, None, None, None)
    assert stored.is_on_disk
    assert screen(stored, on_invalid="mark").dims == (2, 4)
    with pytest.raises(InputError, match=r"x\.h5: matrix 0.*Hermitian"):
        screen(stored)
    with h5py.File(path, "a") as file:
        file["W"].attrs["scale"] = -1
    with pytest.raises(InputError, match="scale"):
        opened(path, None, None, None)


def test_a_file_that_changes_or_is_damaged(tmp_path):
    path = save_in_chunks(tmp_path / "x.h5", X)
    loaded, stored = load(path), opened(path, None, None, None)
    save_in_chunks(path, -X)
    assert np.array_equal(loaded, X)
    with pytest.raises(InputError, match="changed"):
        screen(stored)
    with open(path, "r+b") as file:
        file.seek(X.nbytes // 2)
        file.write(b"damage")
    with pytest.raises(InputError, match=r"^\S*x\.h5: a truncated or damaged"):
        screen(opened(path, None, None, None))


def test_a_message_names_the_place_in_the_whole_batch():
    bad = X.reshape(2, -1, 4, 4).copy()
    bad[1, 59_000, 2, 2] = np.nan
    with pytest.raises(InputError, match=r"matrix \(1, 59000\), entry \(2, 2\)"):
        screen(dask.array.from_array(bad, (1, 5000, 4, 4), name=False))
    with pytest.raises(InputError, match="square"):
        screen(dask.array.zeros((10**12, 4, 5), chunks=(10**11, 4, 5)))


def test_a_dask_array_that_is_not_what_it_declares():
    array = dask.array.from_array(X[:6], (3, 4, 4))
    for change in (lambda block: np.zeros((len(block), 8, 8)), lambda block: block[:1]):
        with pytest.raises(InputError, match="declares"):
            screen(array.map_blocks(change, dtype=complex))
    with pytest.raises(InputError, match="masked"):
        screen(dask.array.ma.masked_array(array, True))


@pytest.mark.filterwarnings("ignore:Sending large graph")
def test_a_cluster_gives_what_threads_give(expected, tmp_path):
    np.save(path := tmp_path / "x.npy", X)
    with local_cluster(n_workers=1) as cluster, Client(cluster) as client:
        array = dask.array.from_array(X[:40_000], 9000, name=False).persist()
        assert_same(screen(array, client=client), screen(X[:40_000]))
        assert_same(screen(load(path)[::-3], client=client), screen(X[::-3]))
        found = run_json("screen", path, "--scheduler", cluster.scheduler_address)
        assert found == expected.to_dict()
        mixed = [m.swap() * Fraction(1, 3), m.swap() / 3]
        assert_same(screen(mixed, client=client), screen(mixed))
        assert screen(m.swap(), client=client).verdicts.tolist() == m.WITNESS
        assert screen([], client=client).verdicts.shape == (0,)
        mapped = load(path)
        path.unlink()
        with pytest.raises(InputError, match="worker cannot read"):
            screen(mapped, client=client)
        other = X.copy()
        other[1000] *= -1  # in the middle of a piece
        np.save(path, other)
        with pytest.raises(InputError, match="other numbers"):
            screen(mapped, client=client)
