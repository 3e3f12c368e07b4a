"""`estimate_volume`: reads the options, runs an estimator, and presents the volumes."""

import logging
import math
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import TYPE_CHECKING, Any, get_args

import numpy as np

from fastwit.base.choices import SectionName, VolumeMethod
from fastwit.base.question import Question
from fastwit.base.waiting import with_notices
from fastwit.engine.effort import Effort
from fastwit.errors import InputError
from fastwit.exact.matrix import Dims
from fastwit.inputs.matrices import Matrices
from fastwit.numbers.scalars import read_choice, read_count, read_float
from fastwit.report.result import Report, Result
from fastwit.run.running import Runner
from fastwit.studies import figures
from fastwit.studies.bases import Doubles
from fastwit.studies.streams import read_seed
from fastwit.studies.volume.estimators import PLAIN_DIMENSIONS, HitOrMiss, radial_estimator
from fastwit.studies.volume.progress import Progress
from fastwit.studies.volume.sections import NAMES, Section, is_searched, read_section
from fastwit.studies.volume.steering import has_long_chains
from fastwit.studies.volume.sums import (
    BLOCK_POSITIVE,
    DECOMPOSABLE,
    FEWEST,
    POSITIVE,
    PPT,
    PROVED,
    Estimation,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

METHODS = get_args(VolumeMethod)
DEFAULT_SAMPLES = 1_000_000
QUANTITIES = ("block_positive", "positive", "witness", "ppt", "witness_fraction", "ppt_share")
SEARCHED_QUANTITIES = ("unproved_share", "decomposable_share")

_DEFAULT_CHAINS = 1024  # at most, where each ends in a proof
_LEAST_LOG = -690.0  # of a number that a double holds, with its error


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

    @property
    def log10(self) -> float:
        """The logarithm of `value`. It is right even where `value` is too small for a double."""
        return (
            math.log10(self.value) if self.value > 0 else -math.inf if self.value == 0 else math.nan
        )

    @property
    def relative_error(self) -> float:
        """`stderr` over `value`, which is likewise right; NaN for an estimate of zero."""
        return self.stderr / abs(self.value) if self.value else math.nan

    def _in_words(self, digits: int = 6) -> tuple[str, str]:
        return f"{self.value:.{digits}g}", f"{self.stderr:.2g}"


@dataclass(frozen=True, repr=False)
class _Tiny(Estimate):
    """An estimate whose digits a double would lose."""

    logarithm: float
    share: float

    @property
    def log10(self) -> float:
        return self.logarithm

    @property
    def relative_error(self) -> float:
        return self.share

    def _in_words(self, digits: int = 6) -> tuple[str, str]:
        value = Decimal(10) ** Decimal(self.log10)
        return f"{value:.{digits}g}", f"{value * Decimal(self.share):.2g}"

    def __repr__(self) -> str:
        return "Estimate(value={}, stderr={})".format(*self._in_words())


def _estimate(mean: float, stderr: float, log_unit: float = 0.0) -> Estimate:
    """Returns the estimate for a mean that is in units of e^log_unit."""
    if log_unit > _LEAST_LOG and (mean <= 0 or log_unit + math.log(mean) > _LEAST_LOG):
        return Estimate(mean * math.exp(log_unit), stderr * math.exp(log_unit))
    if mean <= 0:
        return Estimate(0.0, 0.0)
    value = math.exp(log := log_unit + math.log(mean))
    return _Tiny(value, value * stderr / mean, log / math.log(10), stderr / mean)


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
        unproved_share: Where a search steers, which is beyond 7 x 2: the most by which
            `block_positive` can be too high, as a share.
        decomposable_share: There, the share of that volume which is decomposable. It needs the
            radial method, and a section that holds a multiple of I.
        k: The Schmidt rank that "block-positive" is about.
        correction: There, the mean factor by which the proof at a chain's end changed its weight.
            It is near 1 if the search is strong enough.
        warnings: Reasons to distrust the standard errors, which are also logged.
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
    k: int = 1
    correction: float | None = None
    warnings: tuple[str, ...] = ()

    @property
    def estimates(self) -> dict[str, Estimate]:
        """All that it has, by name."""
        found = {name: getattr(self, name) for name in QUANTITIES + SEARCHED_QUANTITIES}
        return {name: estimate for name, estimate in found.items() if estimate}

    @property
    def title(self) -> str:
        """The section and its dims, in words."""
        name = "your section" if self.section.startswith("custom-") else self.section
        rank = f", on Schmidt rank {self.k}" * (self.k > 1)
        return f"{name}, {' × '.join(map(str, self.dims))}{rank}, dimension {self.dimension}"

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draws the block-positive volume as the run went on, with its 95% interval.

        It goes on `ax`, or on a new figure. The axes are returned.
        """
        return figures.draw_convergence(self.history, self.title, ax)

    def _report(self, for_command: bool = False) -> Report:
        rows = [
            (name.replace("_", " "), *found._in_words()) for name, found in self.estimates.items()
        ]
        title = f"{self.title}; {self.samples:,} samples, seed {self.seed}"
        title = ". ".join([title, *self.warnings])
        return Report(title, rows, ("", "value", "standard error"))

    def to_dict(self) -> dict[str, Any]:
        """Ready for JSON, with None for what is not finite.

        Beyond 7 x 2 and 3 x 3, where a value may underflow, each also has its `log10` and
        `relative_error`.
        """
        keys = ["value", "stderr"]
        keys += ["log10", "relative_error"] * has_long_chains(Question(self.dims, self.k))
        estimates = {
            name: {key: x if math.isfinite(x := getattr(found, key)) else None for key in keys}
            for name, found in self.estimates.items()
        }
        about = ("section", "dimension", "method", "samples", "seed")
        notes = {"correction": self.correction, "warnings": list(self.warnings) or None}
        return (
            estimates
            | {key: getattr(self, key) for key in about}
            | Question(self.dims, self.k).to_dict()
            | {key: note for key, note in notes.items() if note is not None}
        )


def _plan(
    section: Section, method: str, samples: Any, relative_error: Any, seed: int, effort: Effort
) -> Estimation:
    if (
        relative_error is not None
        and (relative_error := read_float(relative_error, "relative_error")) <= 0
    ):
        raise InputError(f"relative_error must be positive, not {relative_error}")
    if samples is not None:
        samples = read_count(samples, "samples")
    hits = read_choice(method, "method", METHODS) == "hit-or-miss"
    if hits and is_searched(section.question) and len(section.directions) > PLAIN_DIMENSIONS:
        raise InputError(
            f"hit-or-miss would never hit on {section.question.in_words}; it is for small d x 2, "
            f"and for sections of up to {PLAIN_DIMENSIONS} dimensions"
        )
    effort.require_within_reach(section.question)
    estimator = HitOrMiss(section, effort) if hits else radial_estimator(section, effort)
    if section.name not in NAMES and abs(estimator.log_unit) > -_LEAST_LOG:
        raise InputError("the volumes of this section are beyond the range of doubles; rescale it")
    if samples is None and relative_error is None:
        has_proofs = estimator.cost > 1 and is_searched(section.question)
        samples = min(
            DEFAULT_SAMPLES, _DEFAULT_CHAINS * estimator.cost if has_proofs else sys.maxsize
        )
    estimates = max(FEWEST, -(-(samples or sys.maxsize) // estimator.cost))
    about = {
        "study": "volume",
        "section": section.name,
        "method": method,
    } | section.question.to_dict()
    return Estimation(
        estimator,
        section.question,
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
    k: int = 1,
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
        dims: The factors: d x 2 up to 8 x 2, 3 x 3, 3 x 4, 4 x 4, or three qubits. By default two
            qubits, or those of your own section.
        k: 2, on 3 x 3, measures the matrices that are positive on Schmidt rank 2.
        samples: The run ends after this many; a million if `relative_error` is not given either.
            Beyond 7 x 2, that default is cut to 1,024 chains.
        relative_error: It ends once the block-positive volume's standard error is this share of it.
            The error that a short run of chains reports is then widened, by up to a factor of two.
        seed: One seed gives one result, on any number of threads. By default a fresh one.
        method: "hit-or-miss" is a slow, independent check.
        level: Beyond 7 x 2, the highest level of the sums of squares which bound the search's
            error.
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
    chosen, runner = read_section(section, dims, k), Runner(threads, client, checkpoint, progress)
    seed = read_seed(runner.checkpoint.seed(seed))
    study = _plan(chosen, method, samples, relative_error, seed, effort)
    if watch is not None and not callable(watch):
        raise InputError(f"watch must be a function, not {watch!r}")

    told = Progress(study, progress, watch)
    with told.reporting():
        state = Runner(threads, client, checkpoint, told.folded).run(study, told.show)
    moments, is_steered = study.moments(state), is_searched(chosen.question)
    for warning in (warnings := study.warnings(state)):
        logging.getLogger("fastwit").warning(warning)

    def volume(weights: Doubles) -> Estimate:
        return _estimate(*moments.reported(weights), study.estimator.log_unit)

    def ratio(top: Doubles, bottom: Doubles = BLOCK_POSITIVE) -> Estimate:
        return Estimate(*moments.ratio(top, bottom))

    last = study.point(state)
    return VolumeResult(
        block_positive=volume(BLOCK_POSITIVE),
        positive=volume(POSITIVE),
        witness=volume(BLOCK_POSITIVE - POSITIVE),
        ppt=volume(PPT),
        witness_fraction=ratio(BLOCK_POSITIVE - POSITIVE),
        ppt_share=ratio(PPT, POSITIVE),
        section=chosen.name,
        dimension=len(chosen.directions),
        dims=chosen.dims,
        method=study.estimator.name,
        samples=last[0],
        seed=study.seed,
        history=[*((n, v, e) for n, v, e in state["history"] if n < last[0]), last],
        unproved_share=ratio(BLOCK_POSITIVE - PROVED) if is_steered else None,
        decomposable_share=ratio(DECOMPOSABLE) if study.estimator.tells_decomposable else None,
        k=chosen.k,
        correction=study.correction(state),
        warnings=warnings,
    )
