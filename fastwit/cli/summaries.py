"""Prints what `screen` and `detect` found about many matrices."""

from typing import Any

from fastwit.base.question import Question
from fastwit.cli.display import print_table, print_text
from fastwit.io.writing import Screened
from fastwit.report.words import GLUE, describe_tols, describe_verdict, shown_counts


def print_named(screened: Screened, question: Question) -> None:
    """Prints each matrix's name beside its verdict. One with no name goes by its number."""
    rows, table = [], screened.columns()
    for at, name, label in zip(table["index"], table["name"], table["verdict"], strict=True):
        row = [label]
        if "ppt" in table:
            ppt = "yes" if table["ppt"][at] else "" if label == "invalid" else "no"
            row = [describe_verdict(label, question, table["tol"].item(at)), ppt]
        rows.append([name or f"matrix {at}", *row])
    print_table(["name", "verdict", "ppt"][: len(rows[0])], rows)
    print_text("")


def print_files(document: dict[str, Any]) -> None:
    totals = shown_counts(document["counts"])
    rows = [
        [
            file["file"] if file["file"].isprintable() else repr(file["file"]),
            *(f"{file['counts'][name]:,}" for name in totals),
            Question.from_dict(file).in_words,
            describe_tols(file["tol"]),
        ]
        for file in document["files"]
    ]
    rows.append(["total", *(f"{n:,}" for n in totals.values()), "", ""])
    # Words for the most factors are true of fewer too, as "fully separable" is of two.
    most = max(document["files"], key=lambda file: len(file["dims"]))
    question = Question.from_dict(most)
    print_table(["file", *map(question.verdict_in_words, totals), "dims", "tol"], rows)
    _print_stages(document)


def _print_stages(summary: dict[str, Any]) -> None:
    stages = ", ".join(f"{name}{GLUE}{n:,}" for name, n in summary["stages"].items() if n)
    print_text(f"\ndecided by: {stages or 'nothing'}")


def print_footer(summary: dict[str, Any]) -> None:
    seed = f", seed {summary['seed']}" if "seed" in summary else ""
    _print_stages(summary)
    print_text(
        f"dims {Question.from_dict(summary).in_words}, tol {describe_tols(summary['tol'])}{seed}"
    )
