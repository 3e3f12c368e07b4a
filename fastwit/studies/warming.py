"""A small job for each kernel, with the very types that real work gives it."""

import logging
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from fastwit import squares
from fastwit.base.choices import QuestionName
from fastwit.base.question import Question
from fastwit.batches.sources import Rounded, as_rows
from fastwit.engine.plan import Maker, Setting
from fastwit.engine.states import stages as state_stages
from fastwit.engine.witnesses import stages
from fastwit.search.mixing import mixed
from fastwit.search.optimising import Stamina
from fastwit.studies.ensembles import sample
from fastwit.studies.shares import screen_ensemble
from fastwit.studies.volume.bodies import lowest, lowest_of_all
from fastwit.studies.volume.steering import Steering
from fastwit_kernels import codes

_QUBITS, _ROWS = (2, 2), 64  # more than a handful, or a slow kernel would be passed over


def _run(make: Maker, dims: tuple[int, int], dtypes: Any = (None,), is_bulk: bool = False) -> None:
    matrices = np.zeros((_ROWS, *[dims[0] * dims[1]] * 2))
    for dtype in dtypes:
        data = as_rows(matrices) if dtype is None else matrices.astype(dtype)
        data.setflags(write=False)
        chunk = Rounded(data, 0.0, 0.0, np.full(_ROWS, codes.OPEN, np.uint8), True)
        if stage := make(Setting(Question(dims), is_bulk=is_bulk)):
            stage(chunk, np.arange(_ROWS))


def _splits() -> None:
    for is_bulk in (False, True):  # in doubles, and in singles
        _run(stages.quick_split, (3, 3), is_bulk=is_bulk)


def _transposes() -> None:
    _run(state_stages.two_qubits, _QUBITS)
    _run(state_stages.transposes, (3, 3))


def _descents() -> None:
    for dtype in (np.float32, np.float64):
        squares.witness_search(np.ones((4, 4)), Question(_QUBITS), (1, 1), dtype).find(
            np.eye(4), Stamina(1)
        )
    found = squares.with_room(np.eye(4), Question(_QUBITS), (1, 1), 1.0, Stamina(99))
    assert found and found.proves(np.eye(4, dtype=complex), 0.0)


def _mixtures() -> None:
    for dtype in (np.float32, np.float64):
        mixed(np.eye(4, dtype=complex), Question(_QUBITS), 1.0, 1, dtype, Stamina(1))


def _samplers() -> None:
    for name in ("gue", "bures", "ppt"):
        sample(name, 1000, seed=0)


def _ensembles(question: QuestionName) -> None:
    for name in ("bell-diagonal", "bures"):  # a sum over a basis, and states of factors
        screen_ensemble(name, 1, question=question, on_invalid="mark", threads=1)


def _for_compiled_loops() -> None:
    from fastwit import jit

    _run(stages.double_double, _QUBITS)  # first, since `jit.verdict` calls it
    jit.verdict(np.eye(4))
    jit.min_local_value(np.eye(4))


def _volumes() -> None:
    from fastwit_kernels.sampling.combining import step_on_sphere

    step_on_sphere(np.ones((1, 2)), 1.0, np.ones((1, 2)))
    lowest_of_all(np.eye(4, dtype=complex)[None])
    Steering("positive", Question((3, 3)), 1)(np.eye(9, dtype=complex)[None])


def _steering() -> None:
    Steering("block_positive", Question((3, 4)), 1)(np.eye(12, dtype=complex)[None])


# The slowest first. A kernel's types share a job, since they share a file in the cache.
JOBS: dict[str, Callable[[], Any]] = {
    "two qubits, in each type": partial(
        _run, stages.quick_cone, _QUBITS, (None, "f8", "f4", "c8", "i8")
    ),
    "double-double, and fastwit.jit": _for_compiled_loops,
    "descent": _descents,
    "search, and μ on a face": partial(_run, stages.face_split, (3, 3)),
    "μ for d x 2": partial(lowest, "block_positive", np.eye(6, dtype=complex)[None], (3, 2)),
    "μ and spectra, for volumes": _volumes,
    "split": _splits,
    "steering, for volumes": _steering,
    "polytope": partial(_run, stages.coarse_polytope, (3, 2), is_bulk=True),
    "subdivision": partial(_run, stages.subdivision, (3, 2)),
    "mesh": partial(_run, stages.mesh, _QUBITS),
    "careful cone": partial(_run, stages.careful_cone, _QUBITS),
    "fit": partial(_run, state_stages.quick_fit, (3, 3)),
    "mixtures": _mixtures,
    "realignment": partial(_run, state_stages.realignment, (3, 3)),
    "partial transposes": _transposes,
    "samplers": _samplers,
    "ensembles of witnesses": partial(_ensembles, "witnesses"),
    "ensembles of states": partial(_ensembles, "states"),
    "probes": partial(_run, stages.plain_probes, _QUBITS),
    "positivity": partial(_run, stages.positivity, (3, 3)),
    "small integers": partial(_run, stages.small_integers, _QUBITS),
}


def compile_one(name: str) -> str:
    """For a process of its own, which reports only when it is done."""
    logging.getLogger("fastwit").setLevel(logging.ERROR)
    JOBS[name]()
    return name


def cache_folder() -> str | None:
    """Where compiled kernels are kept; None if there is nowhere to write."""
    from fastwit_kernels.sampling.combining import combine

    return getattr(getattr(combine, "stats", None), "cache_path", None)
