"""Certificates in exact rationals. docs/certificates.md gives the format."""

import copy
from collections.abc import Iterable, Sequence
from typing import Any

from fastwit.base.question import Question, View
from fastwit.certificates.checker import version_of
from fastwit.certificates.proofs import Fidelity, Json, Proof, placed, written_vector
from fastwit.exact.matrix import ExactMatrix
from fastwit.search.violations import short_negative_vector
from fastwit.verdict import Verdict


class Certificate(dict[str, Any]):
    """A dict of strings and lists, as it stands in JSON."""

    def to_dict(self) -> dict[str, Any]:
        """A plain copy, which may be changed freely."""
        return copy.deepcopy(dict(self))


def _certificate(verdict: str, question: Question, evidence: Json) -> Certificate:
    content = {"verdict": verdict} | question.to_dict() | evidence
    return Certificate({"format": "fastwit-certificate", "version": version_of(content)} | content)


def of_separable(question: Question, proof: Proof) -> Certificate:
    """Returns the certificate that a state is separable."""
    return _certificate("separable", question, placed(proof))


def of_matrix(
    verdict: Verdict, question: Question, parts: Iterable[tuple[View, ExactMatrix, Proof]]
) -> Certificate:
    """Returns a matrix's certificate, from X and its proof across each cut that it rests on."""
    listed = []
    for view, x, proof in parts:
        evidence = placed(proof)
        if verdict == Verdict.WITNESS:
            evidence["state"] = written_vector(short_negative_vector(x.re, x.im))
        found = _certificate(verdict.label, view.question, evidence)
        if not view.cut:
            return found
        listed.append({"cut": list(view.cut), "certificate": dict(found)})
    return _certificate(verdict.label, question, {"parts": listed})


def of_witness(question: Question, matrix: ExactMatrix, proofs: Sequence[Proof]) -> Certificate:
    """Returns the certificate of a witness, from its proof across each cut of the question."""
    is_whole = isinstance(proofs[0], Fidelity)  # which serves for every cut
    views = zip([View(question)] if is_whole else question.views(), proofs, strict=True)
    return of_matrix(Verdict.WITNESS, question, ((v, matrix.seen_in(v), p) for v, p in views))


def holds_proof(certificate: dict[str, Any]) -> bool:
    parts = [part["certificate"] for part in certificate.get("parts", ())] or [certificate]
    return all(part.get("proof", {}).get("kind") != "none" for part in parts)
