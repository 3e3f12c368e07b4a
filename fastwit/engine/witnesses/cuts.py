"""Joins the verdicts across several cuts. A matrix is a witness if it is one across every cut."""

import numpy as np
from numpy.typing import NDArray

from fastwit.batches.batch import Batch
from fastwit.engine.decision import Decision
from fastwit.engine.witnesses.plan import WitnessCascade
from fastwit_kernels import codes
from fastwit_kernels.lanes import Codes

_SETTLES_ALL = codes.NOT_BLOCK_POSITIVE, codes.POSITIVE, codes.INVALID  # on any one cut
_PRECEDENCE = np.array([0, 2, 0, 1, 0], np.uint8)  # by verdict; the lowest rank prevails
_SKIPPED = codes.WITNESS  # for a cut that need not be decided, as it yields to every other verdict


def finish_across(views: list[tuple[Batch, WitnessCascade]], found: Codes) -> Codes:
    """Runs the exact path on some matrices, given the kernels' codes by [cut, matrix]."""
    found = found.copy()
    for own, (view, cascade) in zip(found, views, strict=True):
        settled = np.isin(found & codes.VERDICT_MASK, _SETTLES_ALL).any(axis=0)
        own[settled & (own & codes.VERDICT_MASK == codes.UNDECIDED)] = _SKIPPED
        own[:] = cascade.finish(view, own)
    return found


def joined(found: Codes) -> tuple[Codes, NDArray[np.int8]]:
    """Returns each matrix's code across all cuts, and the place of a cut that rejects it, or -1."""
    deciding = _PRECEDENCE[found & codes.VERDICT_MASK].argmin(axis=0)
    joint = found[deciding, np.arange(len(deciding))]
    is_rejected = joint & codes.VERDICT_MASK == codes.NOT_BLOCK_POSITIVE
    return joint, np.where(is_rejected, deciding.astype(np.int8), -1)


def decide_across(views: list[tuple[Batch, WitnessCascade]]) -> list[tuple[Batch, Decision]]:
    """Returns the cuts that one matrix's verdict rests on, with the decisive one first."""
    found = []
    for view, cascade in views:
        found.append((view, decision := cascade.decide(view)))
        if decision.verdict in _SETTLES_ALL:
            return found[-1:]
    return sorted(found, key=lambda pair: pair[1].verdict != codes.UNDECIDED)
