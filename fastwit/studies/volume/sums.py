"""The study behind `estimate_volume`: it adds up an estimator's weights, and says when to stop."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from fastwit.base.question import Question
from fastwit.run.running import Chunk, Pass, Study
from fastwit.studies.bases import Doubles
from fastwit.studies.streams import stream
from fastwit.studies.volume.estimators import Estimator, HitOrMiss
from fastwit.studies.volume.sections import is_searched
from fastwit.studies.volume.skew import widening
from fastwit.studies.volume.steering import QUTRITS

BLOCK_POSITIVE, POSITIVE, PPT, PROVED, DECOMPOSABLE = np.eye(5)  # the last two after a search
FEWEST = 32  # estimates, for a standard error that means something

_EMPTY_AFTER = 10**7  # samples with no hit: no relative error is then in reach
_LEAST_EFFECTIVE = 8  # chains; with fewer, a few weights make the whole estimate
_LEAST_CORRECTION = 0.8  # on average


@dataclass(frozen=True)
class Moments:
    """The sums of the weights and of their products. Each method gives a value and its error."""

    count: int
    sums: Doubles
    products: Doubles
    counts_hits: bool
    of_chains: bool

    def mean(self, weights: Doubles) -> tuple[float, float]:
        """Returns the mean with its plain standard error, on which a run stops."""
        weights = weights[: len(self.sums)]
        mean = float(weights @ self.sums) / self.count
        square = float(weights @ self.products @ weights) / self.count
        # n - 3, not n - 1, takes in the spread of Student's t: it matters for a few dozen chains.
        stderr = math.sqrt(max(square - mean * mean, 0.0) / (self.count - 3))
        if self.counts_hits:  # no hit at all is no proof of an empty set
            stderr = max(stderr, float(abs(weights).max()) / self.count)
        return mean, stderr

    def reported(self, weights: Doubles) -> tuple[float, float]:
        """Returns the mean with the error that a result gives, which allows for skewed chains."""
        mean, stderr = self.mean(weights)
        if not self.of_chains:
            return mean, stderr
        sizes, means = abs(weights[: len(self.sums)]), self.sums / self.count
        deviations = np.sqrt(np.maximum(self.products.diagonal() / self.count - means**2, 0))
        return mean, stderr * widening(sizes * means, sizes * deviations, self.count)

    def ratio(self, top: Doubles, bottom: Doubles) -> tuple[float, float]:
        """By the delta method."""
        if not (below := self.mean(bottom)[0]):
            return math.nan, math.nan
        value = self.mean(top)[0] / below
        return value, self.reported(top - value * bottom)[1] * (1 / below)


@dataclass(frozen=True)
class Estimation(Study):
    estimator: Estimator
    question: Question
    about: dict[str, Any]
    estimates: int  # at most
    relative_error: float | None
    seed: int

    @property
    def fewest_to_stop(self) -> int:
        """Returns how many estimates make an error bar good enough to stop on."""
        return 4 * self.estimator.in_a_chunk if self.estimator.cost > 1 else 128

    def passes(self, done: int, state: Any) -> Iterator[Pass]:
        chunks = range(done, -(-self.estimates // self.estimator.in_a_chunk))
        in_a_task = 16 if self.estimator.cost == 1 else 1
        work = (Chunk(partial(self.run, chunk)) for chunk in chunks)
        yield Pass(work, in_a_task, uses_blas=is_searched(self.question))

    def parameters(self) -> dict[str, Any]:
        return self.about | {"relative_error": self.relative_error, "seed": self.seed}

    def run(self, chunk: int) -> tuple[int, Doubles, Doubles, Doubles]:
        size = self.estimator.in_a_chunk
        count = min(size, self.estimates - chunk * size)
        values, corrections = np.split(self.estimator.draw(stream(self.seed, chunk), count), [5])
        products = np.array([[(a * b).sum() for b in values] for a in values])
        return count, values.sum(axis=1), products, corrections

    def initial(self) -> dict[str, Any]:
        sets = 5 if is_searched(self.question) else 3
        return {"count": 0, "sums": [0.0] * sets, "products": [[0.0] * sets] * sets, "history": []}

    def moments(self, state: Any) -> Moments:
        sums, products = np.array(state["sums"]), np.array(state["products"])
        counts_hits, of_chains = isinstance(self.estimator, HitOrMiss), self.estimator.cost > 1
        return Moments(state["count"], sums, products, counts_hits, of_chains)

    def point(self, state: Any) -> tuple[int, float, float]:
        """Returns the samples so far, and the block-positive volume with its error."""
        mean, stderr = self.moments(state).reported(BLOCK_POSITIVE)
        unit = math.exp(self.estimator.log_unit)
        return self.samples_in(state), mean * unit, stderr * unit

    def fold(self, state: Any, chunk: int, result: Any) -> dict[str, Any]:
        count, sums, products, corrections = result
        state = state | {
            "count": state["count"] + count,
            "sums": (state["sums"] + sums).tolist(),
            "products": (state["products"] + products).tolist(),
        }
        if corrections.size:
            total, ends = state.get("corrections", (0.0, 0))
            state["corrections"] = [total + float(corrections.sum()), ends + count]
        if not state["history"] or self.samples_in(state) >= 1.1 * state["history"][-1][0]:
            state["history"] = [*state["history"], self.point(state)]
        return state

    def samples_in(self, state: Any) -> int:
        return state["count"] * self.estimator.cost

    def counts_for_itself(self) -> bool:
        """Tells whether chains run, whose steps progress.py counts while they are under way."""
        return self.estimator.cost > 1

    def so_far(self, state: Any) -> str:
        if state["count"] < FEWEST:
            return "There were too few samples for an estimate"
        samples, value, stderr = self.point(state)
        return f"After {samples:,} samples the block-positive volume was {value:.4g} ± {stderr:.2g}"

    def is_finished(self, state: Any) -> bool:
        if self.relative_error is None or state["count"] < self.fewest_to_stop:
            return False
        is_empty = not state["sums"][0] and self.samples_in(state) >= _EMPTY_AFTER
        return self.error(state) <= self.relative_error or is_empty

    def error(self, state: Any) -> float:
        """Relative, of the block-positive volume; for 3 x 3 chains, of the states' if larger."""
        has_both = self.question == QUTRITS and self.estimator.cost > 1 and state["sums"][1]
        sets = [BLOCK_POSITIVE, POSITIVE] if has_both else [BLOCK_POSITIVE]
        found = map(self.moments(state).mean, sets)
        return max(stderr / value if value else math.inf for value, stderr in found)

    def correction(self, state: Any) -> float | None:
        """Returns the mean correction at the chains' ends, if a search steered them."""
        total, ends = state.get("corrections", (0.0, 0))
        return total / ends if ends else None

    def warnings(self, state: Any) -> tuple[str, ...]:
        """Returns the reasons to distrust the standard errors of a run of chains."""
        found = []
        if (correction := self.correction(state)) is not None and correction < _LEAST_CORRECTION:
            found.append(
                "the search that steers the chains missed many minima: the corrections at their "
                f"ends are {correction:.2g} on average, not 1. The block-positive volume may be "
                "too low, by more than its standard error"
            )
        names = ("block-positive", "positive", "PPT") if self.estimator.cost > 1 else ()
        for at, name in enumerate(names):
            square = state["products"][at][at]
            if square and (effective := state["sums"][at] ** 2 / square) < _LEAST_EFFECTIVE:
                found.append(
                    f"the weights of the {name} volume are too uneven to trust its standard error: "
                    f"{state['count']} chains count as {effective:.1f}. Ask for more samples"
                )
        return tuple(found)
