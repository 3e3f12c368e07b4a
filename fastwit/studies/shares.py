"""`screen_ensemble`: draws and screens chunk by chunk, and gives each verdict's share."""

import base64
import enum
import logging
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, astuple, dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, get_args, overload

import numpy as np
from numpy.typing import NDArray

from fastwit.base.choices import CutOption, EnsembleName, Method, OnInvalid, QuestionName
from fastwit.base.question import Cut, Question
from fastwit.base.waiting import with_notices
from fastwit.batches.batch import read_asked
from fastwit.engine.effort import Effort
from fastwit.engine.options import Options
from fastwit.errors import InputError
from fastwit.exact.matrix import Dims
from fastwit.io.writing import FORMAT_VERSION
from fastwit.numbers.scalars import read_choice, read_count, read_float
from fastwit.report.result import Report, Result
from fastwit.report.words import AMONG_PPT, describe_verdict, ppt_total, shown_counts
from fastwit.run.running import Runner
from fastwit.studies import figures
from fastwit.studies.counting import Counting, StateCounting
from fastwit.studies.ensembles import Ensemble, plain, takes
from fastwit.studies.streams import read_seed
from fastwit.tally import ByVerdict

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class _Unset(enum.Enum):
    """The default of an option that a user's sampler may take, even as None."""

    UNSET = enum.auto()

    def __repr__(self) -> str:
        return "UNSET"


UNSET = _Unset.UNSET


@dataclass(frozen=True)
class Share:
    """A share of the samples, with its Clopper-Pearson interval.

    Attributes:
        value: The count over the samples.
        low: The interval's lower end.
        high: Its upper end.
    """

    value: float
    low: float
    high: float

    @classmethod
    def of(cls, count: int, total: int, confidence: float) -> "Share":
        from scipy.special import betaincinv

        tail = (1 - confidence) / 2
        low = betaincinv(count, total - count + 1, tail) if count else 0.0
        high = betaincinv(count + 1, total - count, 1 - tail) if count < total else 1.0
        return cls(count / total, float(low), float(high))


@dataclass(frozen=True, eq=False)
class EnsembleResult(Result):
    """How the matrices of an ensemble divide among the verdicts, and how they were drawn.

    Attributes:
        ensemble: Its name.
        parameters: Its own, such as `shift`.
        dims: The factors.
        samples: How many were drawn.
        seed: The one that was given or drawn.
        tol: The tolerance that was used.
        confidence: That of each share's interval.
        counts: How many have each verdict. For states, also how many of them are "ppt", and how
            many are "ppt-entangled".
        stages: How many each stage decided.
        witnesses: The first `keep` that were drawn. It is empty if the question is "states".
        question: "witnesses" or "states".
        states: The first `keep` PPT-entangled states; None if the question is "witnesses".
        k: The Schmidt rank; for states, the Schmidt number that an entangled one exceeds.
        cut: The factors on the smaller side of the cut; "all"; or None.
    """

    ensemble: str
    parameters: dict[str, Any]
    dims: Dims
    samples: int
    seed: int
    tol: float
    confidence: float
    counts: ByVerdict[int]
    stages: dict[str, int]
    witnesses: NDArray[np.complex128] = field(repr=False)
    question: QuestionName = "witnesses"
    states: NDArray[np.complex128] | None = field(default=None, repr=False)
    k: int = 1
    cut: Cut | Literal["all"] | None = None

    @cached_property
    def shares(self) -> ByVerdict[Share]:
        """Each verdict's share of the samples."""
        pairs = self.counts.items()
        return ByVerdict((k, Share.of(n, self.samples, self.confidence)) for k, n in pairs)

    @property
    def separable_among_ppt(self) -> Share | None:
        """The separable share of the PPT states, or None where there is no such share."""
        total = ppt_total(self.counts, self._question)
        return Share.of(self.counts["separable"], total, self.confidence) if total else None

    @property
    def note(self) -> str | None:
        """A hint if a Gaussian ensemble gave nothing that is block-positive; and otherwise None."""
        if (
            self.ensemble not in ("gue", "goe")
            or self.counts.get("not-block-positive") != self.samples
        ):
            return None
        enough = 2 * math.sqrt(math.prod(self.dims) / (1 + (self.ensemble == "goe")))
        return (
            "No matrix was block-positive. --shift (shift= in Python) adds a multiple of I, and "
            f"the witnesses lie below about {enough:.2g}: try --scan shift=0:{math.ceil(enough)}:11"
        )

    def _table(self) -> list[tuple[str, int, Share]]:
        """Each verdict's label, count and share.

        For states the separable share of the PPT follows.
        """
        rows = [(name, count, self.shares[name]) for name, count in self.counts.items()]
        among = self.separable_among_ppt
        return rows + ([(AMONG_PPT, self.counts["separable"], among)] if among else [])

    @property
    def title(self) -> str:
        """The ensemble, its dims and its samples, in words."""
        _, comma, asked = self._question.in_words.partition(",")
        dims = " × ".join(map(str, self.dims))
        return f"{self.ensemble}, {dims}{comma}{asked}, {self.samples:,} samples"

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draws each verdict's share as a bar, with its interval.

        It goes on `ax`, or on a new figure. The axes are returned.
        """
        return figures.draw_shares([self], None, ax)

    def _report(self, for_command: bool = False) -> Report:
        rows = []
        for name, count, own in self._table():
            if not shown_counts({name: count}):
                continue
            share, low, high = (f"{100 * x:.5g}%" for x in astuple(own))
            verdict = describe_verdict(name, self._question, self.tol)
            rows.append((verdict, f"{count:,}", share, f"{low} to {high}"))
        header = "verdict", "count", "share", f"{self.confidence:.0%} interval"
        title = f"{self.title}, seed {self.seed}"
        return Report(f"{title}. {self.note}" if self.note else title, rows, header)

    def to_columns(self) -> dict[str, list[Any]]:
        """Returns the columns that `--out x.csv` writes, which `pandas.DataFrame` takes.

        There is a row for each verdict: the ensemble's parameters, `verdict`, `count`, `share`, the
        interval's `low` and `high`, `samples`, `seed`, and the `version` of the format. A parameter
        that has one of those names gets `parameter_` before it.
        """
        labels, counts, shares = zip(*self._table(), strict=True)
        table = {
            "verdict": list(labels),
            "count": list(counts),
            "share": [share.value for share in shares],
            "low": [share.low for share in shares],
            "high": [share.high for share in shares],
            "samples": [self.samples] * len(labels),
            "seed": [self.seed] * len(labels),
            "version": [FORMAT_VERSION] * len(labels),
        }
        return {
            f"parameter_{name}" if name in table else name: [value] * len(labels)
            for name, value in self.parameters.items()
        } | table

    def to_dict(self) -> dict[str, Any]:
        """Without the matrices that were kept, ready for JSON."""
        keys = ("ensemble", "samples", "seed", "tol", "confidence", "stages")
        return {key: getattr(self, key) for key in keys} | {
            "parameters": {key: plain(value) for key, value in self.parameters.items()},
            **({"question": self.question} if self.question == "states" else {}),
            **self._question.to_dict(),
            "counts": dict(self.counts),
            "shares": {name: asdict(share) for name, share in self.shares.items()},
            **(
                {"separable_among_ppt": asdict(among)}
                if (among := self.separable_among_ppt)
                else {}
            ),
        }


class ScanResult(list[EnsembleResult], Result):
    """A list with a result for each value of the `parameter` that was scanned."""

    def __init__(self, results: Iterable[EnsembleResult] = (), parameter: str = "") -> None:
        super().__init__(results)
        self.parameter = parameter

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draws each verdict's share against the parameter, with its interval.

        It goes on `ax`, or on a new figure. The axes are returned.
        """
        return figures.draw_shares(self, self.parameter, ax)

    def to_columns(self) -> dict[str, list[Any]]:
        """Returns the columns of each result in turn, which `pandas.DataFrame` takes."""
        tables = [result.to_columns() for result in self]
        return {
            name: [x for table in tables for x in table.get(name, [None] * len(table["verdict"]))]
            for name in dict.fromkeys(name for table in tables for name in table)
        }

    def _report(self, for_command: bool = False) -> Report:
        rows = []
        for result in self:
            value, report = result.parameters[self.parameter], result._report()
            rows += [
                (f"{value:g}" if isinstance(value, float) else str(value), *row)
                for row in report.rows
            ]
        return Report(f"{result.title}, seed {result.seed}", rows, (self.parameter, *report.header))


def _shared_out(ensemble: Any, **options: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    """Returns the given options that are ours, and those that a user's sampler takes."""
    given = {name: value for name, value in options.items() if value is not UNSET}
    theirs = {name: given.pop(name) for name in list(given) if takes(ensemble, name)}
    if isinstance(question := theirs.get("question"), str) and question == "states":
        logging.getLogger("fastwit").warning(
            'question="states" goes to your sampler, which takes that keyword, so the verdicts are '
            "about witnesses. To ask about states, wrap the sampler in a function that does not"
        )
    return given, theirs


def _read_study(
    dims: Dims, question: Any = None, k: Any = 1, cut: Any = None
) -> tuple[type[Counting], Question]:
    """Returns the kind of study that these options ask for, and its validated question."""
    name = "witnesses" if question is None else question
    is_about_states = read_choice(name, "question", get_args(QuestionName)) == "states"
    asked = read_asked([], dims, k, cut).question
    return StateCounting if is_about_states else Counting, asked


def _screen_points(
    points: list[Ensemble],
    samples: int,
    *,
    asked: dict[str, Any],
    seed: int | None,
    options: Options,
    keep: int,
    confidence: float,
    runner: Runner,
) -> list[EnsembleResult]:
    if not 0 < (confidence := read_float(confidence, "confidence")) < 1:
        raise InputError(f"confidence must be between 0 and 1, not {confidence}")
    kind, question = _read_study(points[0].dims, **asked)
    options.effort.require_within_reach(question)
    samples, seed = read_count(samples, "samples"), read_seed(runner.checkpoint.seed(seed))
    study = kind(points, question, samples, seed, options, read_count(keep, "keep", 0))
    results = []
    for point, state in zip(points, runner.run(study), strict=True):
        entries = np.frombuffer(b"".join(map(base64.b64decode, state["kept"])), "<c16")
        kept = entries.astype(point.dtype).reshape(-1, *[math.prod(point.dims)] * 2)
        tol: float = state["tol"]
        about = point.name, point.parameters, point.dims, samples, study.seed, tol, confidence
        counts = ByVerdict[int](state["counts"])
        stages = dict.fromkeys(study.stages, 0) | state["stages"]  # an old checkpoint has fewer
        witnesses, states = (kept[:0], kept) if study.name == "states" else (kept, None)
        results.append(
            EnsembleResult(*about, counts, stages, witnesses, study.name, states, *question[1:])
        )
    return results


@overload
def screen_ensemble(
    ensemble: EnsembleName | Callable[..., Any],
    samples: int,
    *,
    scan: tuple[str, Sequence[Any]],
    **options: Any,
) -> ScanResult: ...
@overload
def screen_ensemble(
    ensemble: EnsembleName | Callable[..., Any],
    samples: int,
    *,
    question: QuestionName | Any = UNSET,
    dims: Dims | None = None,
    k: int | Any = UNSET,
    cut: CutOption | Any = UNSET,
    seed: int | None = None,
    tol: Any = None,
    method: Method = "auto",
    on_invalid: OnInvalid = "raise",
    level: Any = None,
    groebner_seconds: float = 0,
    keep: int = 0,
    confidence: float = 0.95,
    scan: None = None,
    threads: int | None = None,
    client: Any = None,
    checkpoint: Any = None,
    progress: Callable[[int], None] | None = None,
    **parameters: Any,
) -> EnsembleResult: ...
@with_notices
def screen_ensemble(
    ensemble: EnsembleName | Callable[..., Any],
    samples: int,
    *,
    question: QuestionName | Any = UNSET,
    dims: Dims | None = None,
    k: int | Any = UNSET,
    cut: CutOption | Any = UNSET,
    seed: int | None = None,
    tol: Any = None,
    method: Method = "auto",
    on_invalid: OnInvalid = "raise",
    level: Any = None,
    groebner_seconds: float = 0,
    keep: int = 0,
    confidence: float = 0.95,
    scan: tuple[str, Sequence[Any]] | None = None,
    threads: int | None = None,
    client: Any = None,
    checkpoint: Any = None,
    progress: Callable[[int], None] | None = None,
    **parameters: Any,
) -> EnsembleResult | ScanResult:
    """Draws and screens random matrices in constant memory.

    Args:
        ensemble: A name such as "gue", or a function `sampler(rng, count, **parameters)`
            that returns `count` matrices.
        samples: How many.
        question: "witnesses", the default, gives the verdicts of `screen`, and "states" those of
            `screen_states`. If your own sampler takes a `question`, this goes to it instead, and
            the same holds for `k` and `cut`.
        dims: The factors. By default two qubits, or what your own sampler gives. There may be
            three or more.
        k: As for `screen`, or for `screen_states`.
        cut: With three or more factors, likewise.
        seed: One seed gives one result, on any number of threads. By default a fresh one.
        tol: As for `screen`.
        method: Changes the time, never a verdict.
        on_invalid: "mark" gives INVALID to a matrix that is not finite or not Hermitian, or, if
            the question is "states", to one that is no state.
        level: The highest level of sums of squares to try; 0 tries none. By default 3 up to the
            size of 5 x 5, and less beyond. If your own sampler takes a `level`, this goes to it
            instead.
        groebner_seconds: Time for the Gröbner criterion, for each matrix that is left UNDECIDED.
        keep: How many witnesses to keep; or, of states, how many PPT-entangled ones.
        confidence: That of each share's interval.
        scan: A parameter's name and a list of its values, such as `("shift", [2, 3])`.
        threads: By default one for each processor. It changes no result.
        client: A `dask.distributed.Client`, to run on in place of threads.
        checkpoint: A file from which the same call resumes.
        progress: Is called with the number done since its last call.
        **parameters: The ensemble's own, such as `shift` or `rank`.

    Returns:
        Each verdict's count and share. With `scan`, a list with one result for each value.

    Raises:
        InputError: An option is wrong, the checkpoint is of another run, the cluster fails, or the
            question is "states" and the ensemble gives a matrix that is no state.

    Examples:
        >>> share = screen_ensemble("bell-diagonal", 100_000, seed=1).shares["witness"]
        >>> share.low < 2 / 3 < share.high
        True
        >>> found = screen_ensemble("bell-states", 10_000, question="states", seed=1)
        >>> round(found.shares["separable"].value, 1)
        0.5
    """
    asked, for_the_sampler = _shared_out(ensemble, question=question, k=k, cut=cut)
    parameters |= for_the_sampler
    if level is not None and takes(ensemble, "level"):
        parameters, level = parameters | {"level": level}, None
    settings = [parameters]
    if scan is not None:
        if (
            len(scan) != 2
            or not isinstance(scan[0], str)
            or np.ndim(scan[1]) != 1
            or not len(scan[1])
        ):
            raise InputError("scan must be a parameter's name and a list of its values")
        if parameters.get(scan[0]) is not None:
            raise InputError(f"{scan[0]} is both scanned and fixed")
        settings = [parameters | {scan[0]: value} for value in scan[1]]
    results = _screen_points(
        [Ensemble.read(ensemble, dims, each) for each in settings],
        samples,
        asked=asked,
        seed=seed,
        options=Options.read(tol, method, Effort.read(groebner_seconds, level), on_invalid),
        keep=keep,
        confidence=confidence,
        runner=Runner(threads, client, checkpoint, progress),
    )
    return results[0] if scan is None else ScanResult(results, scan[0])
