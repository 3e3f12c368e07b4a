"""What every result shares: one report, which a notebook shows as HTML and the command as text."""

import html
from collections.abc import Sequence
from typing import Any, NamedTuple

from gmpy2 import mpq

from fastwit.base.question import Question
from fastwit.batches.batch import Batch
from fastwit.errors import printable
from fastwit.inputs.matrices import Matrices
from fastwit.io.writing import exact_document


class Report(NamedTuple):
    """A title, and rows of text. With no header, each row is a name and its value."""

    title: str
    rows: Sequence[Sequence[str]]
    header: Sequence[str] = ()


def _escaped(text: str) -> str:
    """Names come from users and their files. A notebook would also take $…$ for mathematics."""
    return html.escape("; ".join(map(printable, text.split("\n")))).replace("$", "<span>$</span>")


def _line(cells: Sequence[str], tag: str) -> str:
    return f"<tr>{''.join(f'<{tag}>{_escaped(cell)}</{tag}>' for cell in cells)}</tr>"


def document_of(matrix: Matrices, question: Question) -> dict[str, Any]:
    """Returns an exact matrix that the library has made, ready for JSON."""
    return exact_document(Batch(matrix, Question(question.dims)).only, mpq(0), question)


class Result:
    """The base of the results that can be shown."""

    @property
    def _question(self) -> Question:
        """The question that it answers."""
        own: Any = self
        return Question(own.dims, own.k, own.cut)

    def _report(self, for_command: bool = False) -> Report:
        """A notebook's report leaves out the command's flags, and what would take long to find."""
        raise NotImplementedError

    def _repr_html_(self) -> str:
        title, rows, header = self._report()
        head = f"<thead>{_line(header, 'th')}</thead>" if header else ""
        body = "".join(_line(row, "td") for row in rows)
        return f"<table><caption>{_escaped(title)}</caption>{head}<tbody>{body}</tbody></table>"

    def _document_of(self, matrix: Matrices | None) -> dict[str, Any] | None:
        """Returns an exact matrix of its own, ready for JSON."""
        return None if matrix is None else document_of(matrix, self._question)
