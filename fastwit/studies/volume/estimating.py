"""`estimate_volume`: runs an estimator in chunks, and turns its sums into standard errors."""

import math
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, get_args

import numpy as np

from fastwit.choices import SectionName, VolumeMethod
from fastwit.engine.effort import Effort
from fastwit.errors import InputError
from fastwit.exact.matrix import Dims
from fastwit.inputs.matrices import Matrices
from fastwit.inputs.scalars import read_choice, read_count, read_float
from fastwit.question import Question
from fastwit.report.result import Report, Result
from fastwit.run.running import Chunk, Pass, Runner, Study
from fastwit.studies import figures
from fastwit.studies.bases import Doubles
from fastwit.studies.streams import read_seed, stream
from fastwit.studies.volume.estimators import Estimator, HitOrMiss, radial_estimator
from fastwit.studies.volume.sections import Section, read_section
from fastwit.waiting import with_notices

if TYPE_CHECKING:
    from matplotlib.axes import Axes

METHODS = get_args(VolumeMethod)
DEFAULT_SAMPLES = 1_000_000
QUANTITIES = ("block_positive", "positive", "witness", "ppt", "witness_fraction", "ppt_share")
QUTRIT_QUANTITIES = ("unproved_share", "decomposable_share")

_FEWEST = 32  # estimates, for a standard error that means something
_FEWEST_TO_STOP = 128
_EMPTY_AFTER = 10**7  # samples with no hit: no relative error is then in reach
_BLOCK_POSITIVE, _POSITIVE, _PPT, _PROVED, _DECOMPOSABLE = np.eye(5)  # the last two for 3 x 3


@dataclass(frozen=True)
class Estimate:
    """A Monte Carlo value, with its standard error.

    Attributes:
        value: The estimate.
        stderr: One standard error.
    """

    value: float
    stderr: float

    def __float__(self) -> float:
        return self.value


@dataclass(frozen=True)
class VolumeResult(Result):
    """Hilbert-Schmidt volumes within the section. A ratio to an empty set is NaN.

    Attributes:
        block_positive: The volume of the block-positive set.
        positive: That of the positive set.
        witness: Their difference.
        ppt: That of the positive matrices with a positive partial transpose.
        witness_fraction: Witness over block-positive.
        ppt_share: PPT over positive.
        section: Its name.
        dimension: The section's.
        dims: The factors.
        method: The estimator that ran.
        samples: The directions or points examined.
        seed: The one that was given or drawn.
        history: The samples, value and error of the block-positive volume, as the run went on.
        unproved_share: For 3 x 3: the most by which `block_positive` can be too high, as a share.
        decomposable_share: For 3 x 3: the share of that volume which is decomposable.
    """

    block_positive: Estimate
    positive: Estimate
    witness: Estimate
    ppt: Estimate
    witness_fraction: Estimate
    ppt_share: Estimate
    section: str
    dimension: int
    dims: Dims
    method: str
    samples: int
    seed: int
    history: list[tuple[int, float, float]] = field(repr=False)
    unproved_share: Estimate | None = None
    decomposable_share: Estimate | None = None

    @property
    def estimates(self) -> dict[str, Estimate]:
        """All that it has, by name."""
        found = {name: getattr(self, name) for name in QUANTITIES + QUTRIT_QUANTITIES}
        return {name: estimate for name, estimate in found.items() if estimate}

    @property
    def title(self) -> str:
        """The section and its dims, in words."""
        name = "your section" if self.section.startswith("custom-") else self.section
        return f"{name}, {self.dims[0]} × {self.dims[1]}, dimension {self.dimension}"

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draws the block-positive volume as the run went on, with its 95% interval.

        It goes on `ax`, or on a new figure. The axes are returned.
        """
        return figures.draw_convergence(self.history, self.title, ax)

    def _report(self, for_command: bool = False) -> Report:
        rows = [
            (name.replace("_", " "), f"{found.value:.6g}", f"{found.stderr:.2g}")
            for name, found in self.estimates.items()
        ]
        title = f"{self.title}; {self.samples:,} samples, seed {self.seed}"
        return Report(title, rows, ("", "value", "standard error"))

    def to_dict(self) -> dict[str, Any]:
        """Ready for JSON, with None for NaN."""
        estimates = {
            name: {key: None if math.isnan(x) else x for key, x in vars(found).items()}
            for name, found in self.estimates.items()
        }
        about = ("section", "dimension", "method", "samples", "seed")
        return estimates | {key: getattr(self, key) for key in about} | {"dims": list(self.dims)}


@dataclass(frozen=True)
class _Moments:
    count: int
    sums: Doubles
    products: Doubles
    counts_hits: bool

    def mean(self, weights: Doubles, unit: float) -> Estimate:
        weights = weights[: len(self.sums)]
        mean = float(weights @ self.sums) / self.count
        square = float(weights @ self.products @ weights) / self.count
        # n - 3, not n - 1, takes in the spread of Student's t: it matters for a few dozen chains.
        stderr = math.sqrt(max(square - mean * mean, 0.0) / (self.count - 3))
        if self.counts_hits:  # no hit at all is no proof of an empty set
            stderr = max(stderr, float(abs(weights).max()) / self.count)
        return Estimate(mean * unit, stderr * unit)

    def ratio(self, top: Doubles, bottom: Doubles) -> Estimate:
        """By the delta method."""
        if not (below := self.mean(bottom, 1.0).value):
            return Estimate(math.nan, math.nan)
        value = self.mean(top, 1.0).value / below
        return Estimate(value, self.mean(top - value * bottom, 1 / below).stderr)


@dataclass(frozen=True)
class _Estimation(Study):
    estimator: Estimator
    about: dict[str, Any]
    estimates: int  # at most
    relative_error: float | None
    seed: int

    def passes(self, done: int, state: Any) -> Iterator[Pass]:
        chunks = range(done, -(-self.estimates // self.estimator.in_a_chunk))
        in_a_task = 16 if self.estimator.cost == 1 else 1
        yield Pass((Chunk(partial(self.run, chunk)) for chunk in chunks), in_a_task)

    def parameters(self) -> dict[str, Any]:
        return self.about | {"relative_error": self.relative_error, "seed": self.seed}

    def run(self, chunk: int) -> tuple[int, Doubles, Doubles]:
        size = self.estimator.in_a_chunk
        values = self.estimator.draw(
            stream(self.seed, chunk), min(size, self.estimates - chunk * size)
        )
        products = np.array([[(a * b).sum() for b in values] for a in values])
        return values.shape[1], values.sum(axis=1), products

    def initial(self) -> dict[str, Any]:
        sets = 3 if 2 in self.about["dims"] else 5
        return {"count": 0, "sums": [0.0] * sets, "products": [[0.0] * sets] * sets, "history": []}

    def moments(self, state: Any) -> _Moments:
        sums, products = np.array(state["sums"]), np.array(state["products"])
        return _Moments(state["count"], sums, products, isinstance(self.estimator, HitOrMiss))

    def point(self, state: Any) -> tuple[int, float, float]:
        found = self.moments(state).mean(_BLOCK_POSITIVE, math.exp(self.estimator.log_unit))
        return self.samples_in(state), found.value, found.stderr

    def fold(self, state: Any, chunk: int, result: Any) -> dict[str, Any]:
        count, sums, products = result
        state = state | {
            "count": state["count"] + count,
            "sums": (state["sums"] + sums).tolist(),
            "products": (state["products"] + products).tolist(),
        }
        if not state["history"] or self.samples_in(state) >= 1.1 * state["history"][-1][0]:
            state["history"] = [*state["history"], self.point(state)]
        return state

    def samples_in(self, state: Any) -> int:
        return state["count"] * self.estimator.cost

    def so_far(self, state: Any) -> str:
        if state["count"] < _FEWEST:
            return "There were too few samples for an estimate"
        samples, value, stderr = self.point(state)
        return f"After {samples:,} samples the block-positive volume was {value:.4g} ± {stderr:.2g}"

    def is_finished(self, state: Any) -> bool:
        if self.relative_error is None or state["count"] < _FEWEST_TO_STOP:
            return False
        samples, value, _ = self.point(state)
        return self.error(state) <= self.relative_error or (not value and samples >= _EMPTY_AFTER)

    def error(self, state: Any) -> float:
        """Relative, of the block-positive volume; for 3 x 3, of the positive one if larger."""
        sets = [_BLOCK_POSITIVE] if 2 in self.about["dims"] else [_BLOCK_POSITIVE, _POSITIVE]
        found = [self.moments(state).mean(weights, 1.0) for weights in sets]
        return max(each.stderr / each.value if each.value else math.inf for each in found)


def _plan(
    section: Section, method: str, samples: Any, relative_error: Any, seed: int, effort: Effort
) -> _Estimation:
    if (
        relative_error is not None
        and (relative_error := read_float(relative_error, "relative_error")) <= 0
    ):
        raise InputError(f"relative_error must be positive, not {relative_error}")
    if samples is not None:
        samples = read_count(samples, "samples")
    elif relative_error is None:
        samples = DEFAULT_SAMPLES
    hits = read_choice(method, "method", METHODS) == "hit-or-miss"
    if hits and 2 not in section.dims:
        raise InputError("hit-or-miss would never hit on 3 x 3; it is for d x 2")
    effort.require_within_reach(Question(section.dims))
    estimator = HitOrMiss(section) if hits else radial_estimator(section, effort)
    if abs(estimator.log_unit) > 690:
        raise InputError("the volumes of this section are beyond the range of doubles; rescale it")
    estimates = max(_FEWEST, -(-(samples or sys.maxsize) // estimator.cost))
    about = {"study": "volume", "section": section.name, "dims": section.dims, "method": method}
    return _Estimation(
        estimator,
        about | {"samples": samples, "level": effort.level},
        estimates,
        relative_error,
        seed,
    )


@with_notices
def estimate_volume(
    *,
    section: SectionName | Sequence[Any] | Matrices | np.ndarray = "trace-one",
    dims: Dims | None = None,
    samples: int | None = None,
    relative_error: float | None = None,
    seed: int | None = None,
    method: VolumeMethod = "radial",
    level: int | None = None,
    threads: int | None = None,
    client: Any = None,
    checkpoint: Any = None,
    progress: Callable[[int], None] | None = None,
    watch: Callable[[int, float], None] | None = None,
) -> VolumeResult:
    """Estimates the volumes of the block-positive, positive and witness sets.

    Args:
        section: A name such as "unital", or (origin, directions) with traceless directions.
        dims: The factors: d x 2, or 3 x 3. By default two qubits, or those of your own section.
        samples: The run ends after this many; a million if `relative_error` is not given either.
        relative_error: It ends once the block-positive volume's standard error is this share of it.
        seed: One seed gives one result, on any number of threads. By default a fresh one.
        method: "hit-or-miss" is a slow, independent check.
        level: For 3 x 3, that of the sums of squares which bound the search's error; 2 by default.
        threads: By default one for each processor. It changes no result.
        client: A `dask.distributed.Client`, to run on in place of threads.
        checkpoint: A file from which the same call resumes.
        progress: Is called with the number done since its last call.
        watch: Is called after each chunk, with the samples and the relative error so far.

    Returns:
        Hilbert-Schmidt volumes within the section, and their ratios, with standard errors.

    Raises:
        InputError: An option is wrong, the checkpoint is of another run, or the cluster fails.

    Examples:
        >>> found = estimate_volume(section="bell-diagonal", samples=100_000, seed=1)
        >>> share = found.witness_fraction
        >>> abs(share.value - 2 / 3) < 3 * share.stderr < 0.01
        True
    """
    effort = Effort.read(level=level)
    chosen, runner = read_section(section, dims), Runner(threads, client, checkpoint, progress)
    seed = read_seed(runner.checkpoint.seed(seed))
    study = _plan(chosen, method, samples, relative_error, seed, effort)
    if watch is not None and not callable(watch):
        raise InputError(f"watch must be a function, not {watch!r}")

    def show(state: Any) -> None:
        if watch:
            watch(study.samples_in(state), study.error(state))

    state = runner.run(study, show)
    moments, unit, last = (
        study.moments(state),
        math.exp(study.estimator.log_unit),
        study.point(state),
    )
    witness, steered = _BLOCK_POSITIVE - _POSITIVE, 2 not in chosen.dims
    return VolumeResult(
        block_positive=moments.mean(_BLOCK_POSITIVE, unit),
        positive=moments.mean(_POSITIVE, unit),
        witness=moments.mean(witness, unit),
        ppt=moments.mean(_PPT, unit),
        witness_fraction=moments.ratio(witness, _BLOCK_POSITIVE),
        ppt_share=moments.ratio(_PPT, _POSITIVE),
        section=chosen.name,
        dimension=len(chosen.directions),
        dims=chosen.dims,
        method=study.estimator.name,
        samples=last[0],
        seed=study.seed,
        history=[*((n, v, e) for n, v, e in state["history"] if n < last[0]), last],
        unproved_share=moments.ratio(_BLOCK_POSITIVE - _PROVED, _BLOCK_POSITIVE)
        if steered
        else None,
        decomposable_share=moments.ratio(_DECOMPOSABLE, _BLOCK_POSITIVE)
        if steered and effort.level != 0
        else None,
    )
