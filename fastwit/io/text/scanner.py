"""Finds the matrices in a text, line by line, by what each line holds."""

import bisect
import re
from typing import NamedTuple

import numpy as np

from fastwit.errors import InputError
from fastwit.inputs.matrices import Matrices
from fastwit.inputs.pauli import MAX_LENGTH, WORD, check_length, parse_pauli_sum
from fastwit.io.refusals import ColumnError, LineError, at_line
from fastwit.io.stated_dims import DIMS_KEY, stated_factors
from fastwit.io.text import brackets, surroundings
from fastwit.io.text.cells import count_numbers, read_bracketed_cell
from fastwit.io.text.cleaning import cleaned
from fastwit.io.text.collecting import Collection, check_square
from fastwit.io.text.pauli_lines import PauliLines, sum_on_line
from fastwit.io.text.records import by_records
from fastwit.io.text.statements import (
    Statements,
    is_matrix_name,
    may_start_formula,
    without_continuation,
)
from fastwit.io.text.tables import Table
from fastwit.numbers.number import ONE, Number

_PANEL = re.compile(r"Columns? ([0-9]{1,6})(?: (?:through|and) [0-9]++)?:?")
_SUFFIX = re.compile(r"(?:,\s*+(?=(?:\w*dims|dtype) ?=)|\\;|[^;\n])*+;?")
_DIMS_IN_STACK = re.compile(r"(?:input_|(?<!_))dims=[^\[\]]*+")
_STATEMENT_END = re.compile(r"(?<!\\);")
_ECHO = re.compile(r"\s*+(?:\w++ =[ \t]*+\n|[0-9]++×[0-9]++ )")
# A console's print of a few numbers under their name, up to the next name, prompt or the end.
_CONSOLE_VALUE = re.compile(
    r"[ \t]*+(?:(?P<name>[\w.]++) =|[0-9]++-element .*+)[ \t]*+\n\s*+(?:logical\s++)?"
    r"(?P<value>[-0-9][-+0-9.eim\s]{0,4000}?)(?<=[0-9im.])[ \t]*+"
    r"(?:\n\s*+(?=[a-zA-Z][\w.(:,)]*+ =|>>|\w++(?::[0-9]++)?>)|\s*+\Z)"
)
_DIMS_ROW = re.compile(rf"[\s\"]*+(?:\w++ )?{DIMS_KEY.pattern}(?:[\W0-9x]|by)*+", re.IGNORECASE)
_NOT_PLAIN = re.compile(r"[\[{XYZIC]")
_ARITHMETIC = re.compile(r"[-+*/] *+(?:[0-9(]|\.[0-9])")
_OCTAVE_FIELD = re.compile(r"(?:type|rows|columns): ")
_DATE = re.compile(r"[0-9]{1,4}([-./])[0-9]{1,2}\1[0-9]{2,4}")
_LONG_SUM = re.compile(r"[^\[\n]{0,6000}?(?<![A-Za-z])[IXYZ][IXYZ⊗]++(?![A-Za-z])")
_PARAMETER = re.compile(
    r"[a-vx-z]|(?:[pq]|\\?(?:alpha|beta|gamma|theta|lambda|mu|(?:var)?epsilon))(?:_.*)?"
    r"|.*\b(?:[tT]r|trace|det)\b.*"
)
_LONG_TABLE = 32  # rows, after which passages of lines are tried at once
_LEAST_PASSAGE, _MOST_PASSAGE = 256, 4096  # lines


def _line_starts(text: str) -> list[int]:
    codes = np.frombuffer(text.encode("ascii", "replace"), np.uint8)  # a byte for each character
    return [0, *((codes == ord("\n")).nonzero()[0] + 1).tolist()]


class LoneNumber(NamedTuple):
    """A line such as `1/2` or `a = 0.4`: a factor of the matrix below it, or only a title."""

    line: int
    name: str
    value: str
    text: str  # of the whole line


class Scanner:
    """Walks through a text. A line opens a bracket, or is a Pauli sum, a table's row or a title.

    Any other line counts as a title here, and `Statements` judges whether it is harmless. A name
    or a factor waits in `table.name` and `table.factor` for the next matrix, of whatever kind.
    """

    def __init__(self, text: str, as_ket: bool = False) -> None:
        self.as_ket = as_ket  # a bracket then holds a vector
        self.collection = Collection()
        self.table = Table(self.collection)
        self.notes = self.collection.notes
        self.statements = Statements(self.collection)
        text, self.with_notes = by_records(text)
        self.text, self.comments = cleaned(text, self.notes)
        self.line_starts = _line_starts(self.text)
        self.commented = [*sorted(self.comments), len(self.line_starts) + 1]  # and the end
        self.lone_number: LoneNumber | None = None
        self.pauli: PauliLines | None = None  # a sum that the next line may continue
        self.first_title: tuple[int, str] | None = None

    def line_at(self, position: int) -> int:
        return bisect.bisect_right(self.line_starts, position)

    def scan(self) -> Matrices:
        at = next_passage = 0
        while at < len(self.text):
            number = self.line_at(at)
            if number >= next_passage and len(self.table.rows) >= _LONG_TABLE:
                at = self._after_passages(at)
                next_passage = self.line_at(at) + _LEAST_PASSAGE
                continue
            stop = self._start_of(number + 1)
            with at_line(number):
                at = self._step(at, stop, number)
        self._close()
        if self.lone_number and not self.lone_number.name:
            raise LineError(self.lone_number.line, "truncated: a lone number ends the text")
        if self.as_ket:
            return self.collection.finish_ket()
        if not (self.collection.lines or self.collection.companions):
            line, title = self.first_title or (1, "")
            cause = f"{title[:40]!r} is not a row of numbers" if title else "it is empty"
            if title.startswith('"') and len(title) > 40:
                cause += ", since all that stands between two quotes is one cell"
            raise LineError(line, f"no matrix was found: {cause}")
        return self.collection.finish()

    def _start_of(self, number: int) -> int:
        return self.line_starts[number - 1] if number <= len(self.line_starts) else len(self.text)

    def _after_passages(self, at: int) -> int:
        """Reads plain rows in bulk, up to the next comment, and returns where it stopped."""
        if self.lone_number or self.pauli:
            return at
        end = self._start_of(self.commented[bisect.bisect_left(self.commented, self.line_at(at))])
        size = _LEAST_PASSAGE
        while at < end:
            number = self.line_at(at)
            stop = min(self._start_of(number + size), end)
            if self.table.add_passage(self.text[at:stop], number):
                at, size = stop, min(2 * size, _MOST_PASSAGE)
            elif size > _LEAST_PASSAGE:  # close in on the odd line
                size = _LEAST_PASSAGE
            else:
                break
        return at

    def _step(self, at: int, stop: int, number: int) -> int:
        """Reads what starts in the line text[at:stop], and returns where reading goes on."""
        if comment := self.comments.pop(number, None):
            self.notes.read(comment)
            self.statements.comment(self.text[at:stop].rstrip("\n"), comment)
            if not self.text[at:stop].strip() and not self.table.is_unfinished:
                self.table.close()
                if not _OCTAVE_FIELD.match(comment):
                    self.table.name = comment.removeprefix("name: ")
        # A matrix or a Pauli sum inside a note is only a part of that note.
        special = number not in self.with_notes and _NOT_PLAIN.search(self.text, at, stop)
        if special and stop - at > MAX_LENGTH and _LONG_SUM.match(self.text, at, stop):
            check_length(stop - at)
        if special and (opener := brackets.find_opener(self.text, at, stop, self.as_ket)):
            return self._bracketed(at, opener, number)
        if not (line := self.text[at:stop].strip(" \n")).strip():
            return stop
        if line[-1] in "=:" and (end := self._console_value(at, number)):
            return end
        if special and (panel := _PANEL.fullmatch(line.strip())):
            self.table.start_panel(int(panel[1]))
            return stop
        if special and self._pauli_line(line, self.text[at].isspace(), number):
            return stop
        if line.count(";") > 2 and self._one_line_matrix(line, number):
            return stop
        # Julia prints a dot for a zero, so a long line that ends in one is a row.
        is_factor = surroundings.ends_in_times(line) and (line[-1] != "⋅" or len(line.split()) < 4)
        is_title = is_factor or (line[0] > "9" and _DIMS_ROW.fullmatch(line))
        is_first = not self.table.rows
        if not is_title and self._took_row(line, number):
            if is_first and self.table.rows:
                self._judge_lone_number("", in_latex=False)
                self.statements.head("", number)
                self.statements.matrix(self.table.name)
            if self.lone_number or self.pauli:
                self._close_pauli(above_unnamed_matrix=True)
                self.table.factor *= self._lone_factor(in_latex=False)
        else:
            echoed = surroundings.has_prompt(line) and line[-1] != ";"
            self._title(line.strip(), number, echoed and bool(_ECHO.match(self.text, stop)))
        return stop

    def _console_value(self, at: int, number: int) -> int | None:
        """Reads a console's `dims =` and the short vector below it. Returns their end, or None."""
        if not (found := _CONSOLE_VALUE.match(self.text, at)):
            return None
        rows = [row.split() for row in found["value"].split("\n") if row.strip()]
        widest = max(len(row) - 2 * (row.count("+") + row.count("-")) for row in rows)
        name = found["name"] or "vector"
        may_be_cut_short = widest > 3 and (name == "ans" or may_start_formula(f"{name} ="))
        if widest > 1 and not DIMS_KEY.search(name) and (may_be_cut_short or len(rows) > 1):
            return None  # a matrix, or what is left of one
        value = "; ".join(map(" ".join, rows))
        self._title(f"{name} = {f'[{value}]' if ' ' in value else value}", number)
        self.statements.end_statement()
        self.lone_number, self.table.name = None, ""
        return found.end("value")

    def _took_row(self, line: str, number: int) -> bool:
        try:
            return self.table.add_line(line, number)
        except InputError:
            is_metadata = stated_factors(line) or _DATE.search(line) or re.search(r"= ?\[", line)
            if self.table.is_unfinished or not (is_metadata and line[0].isalpha()):
                raise
            return False

    def _title(self, line: str, number: int, echoed: bool = False) -> None:
        """Takes a line that is no row. It may be a name, a factor, or a statement to pass over."""
        name, rest = surroundings.name_and_rest(without_continuation(line).strip(',;\t" '))
        if self.pauli and line[0] in "+-" and line.strip("+- "):
            raise InputError(f"{line[:40]!r} continues a Pauli sum, but is not part of one")
        if self.table.is_unfinished and not self.table.has_header and count_numbers([rest]):
            self.table.add_row([rest], number)  # which the table then reports as ragged
        self._close()
        self.statements.title(line, number, echoed)
        self.first_title = self.first_title or (number, line)
        if surroundings.ends_in_times(rest) and not rest.startswith("*"):
            self.table.factor *= surroundings.factor_before(rest)
            self.table.name = name or self.table.name
            self.lone_number = None if name else self.lone_number
        elif name.endswith(("<", ">", "!", "~")):  # `W >= 0` compares, and 0 is no factor
            self.lone_number, self.statements.formula, self.table.name = None, None, line
        elif rest in ("+", "-") or (count_numbers([rest]) and not _DATE.fullmatch(rest)):
            above = None if name else self.lone_number
            if above and ("\\" in above.value or not (above.name or rest.isdigit())):
                raise ColumnError(number, f"{line[:40]!r} is a second factor: write the two as one")
            self.lone_number = LoneNumber(number, name, rest, line)
            self.table.name = line if name else self.table.name
            return
        elif self.statements.matrices and _ARITHMETIC.match(line):
            raise InputError(f"{line[:40]!r} after the matrix is not understood")
        elif name or rest:
            self.lone_number = None
            self.table.name = name if name and not rest else line.strip(',;\t" ')

    def _judge_lone_number(self, head: str, in_latex: bool) -> None:
        """Decides whether the number above a matrix may be its factor, or is only a title."""
        if not self.lone_number or surroundings.without_markup(head)[:1] in ("+", "-"):
            return
        line, name, _, text = self.lone_number
        adjoins = self.statements.formula and self.statements.formula[0] == line
        adjoins = adjoins and may_start_formula(text)
        if name and (not adjoins or re.search(r"\$|\\\[", head)):
            self.lone_number, self.statements.formula = None, None
        elif name == "W" and not in_latex and not surroundings.name_and_rest(head)[0]:
            raise LineError(line, "this number is ambiguous: end the line with * for a factor")
        elif not name or (in_latex and not _PARAMETER.fullmatch(name)):
            self.statements.formula = None

    def _lone_factor(self, in_latex: bool) -> Number:
        """Returns the factor on the line above, or 1. `a = 0.4` is a factor only in LaTeX."""
        lone, self.lone_number = self.lone_number, None
        if not lone or (lone.name and not in_latex):
            return ONE
        number, _, rest, text = lone
        self.notes.used.add(text)
        if rest.isdigit() and not in_latex:
            raise LineError(number, f"a lone {rest} is ambiguous: write '{rest} *' for a factor")
        with at_line(number):
            return surroundings.factor_before(rest)

    def _close(self) -> None:
        self.table.close()
        self._close_pauli()

    def _bracketed(self, at: int, opener: re.Match[str], number: int) -> int:
        """Reads a bracket with the name and factors around it, and returns where they end."""
        text, line_at = self.text, self.line_at
        *earlier, head = _STATEMENT_END.split(text[at : opener.start()])
        if statements := ";".join(earlier).strip():
            self._title(f"{statements};", number)
        self.notes.read(head)
        name, before = surroundings.name_and_rest(head)
        shape: tuple[int, ...] = ()
        if opener["latex"]:
            rows, end = brackets.latex_rows(text, opener, line_at)
            matrices = [rows]
        else:
            group = brackets.match_brackets(text, opener.start(), line_at)
            end, shape = group.end, brackets.leading_shape(text, group)
            groups = brackets.matrices_in(text, group, line_at)
            matrices = [brackets.rows_of(text, matrix, line_at) for matrix in groups]
        suffix = _SUFFIX.match(text, end)
        after = suffix[0] if suffix else ""
        self.notes.read(after)
        for between_matrices in _DIMS_IN_STACK.findall(text, opener.start(), end) if shape else ():
            self.notes.read(between_matrices)
        if opener[0] == "{" and after.strip() == ".":
            raise LineError(line_at(end), "'.' after the matrix multiplies it by the next line")
        factor = surroundings.factor_before(before)
        if (last := surroundings.factor_after(re.sub(r"(?<!\\);$", "", after))) is not ONE:
            factor *= last
        self._close_pauli(above_unnamed_matrix=not name)
        in_latex = bool(opener["latex"])
        self._judge_lone_number(head, in_latex)
        self.statements.head(head, number, in_latex)
        label = name or (
            self.lone_number.name if in_latex and self.lone_number else self.table.name
        )
        self.statements.matrix(label, in_latex and not re.search(r"\$|\\[\]\\]|\\end|[.,]", after))
        if after.endswith(";") and not after.endswith("\\;"):
            self.statements.end_statement()
        is_row = not shape and len(matrices[0]) == 1 and factor is ONE and not self.as_ket
        if is_row:  # each row has its own brackets
            self.table.add_row(*matrices[0][0])
            return end + len(after)
        self._close()
        self.lone_number = None if name else self.lone_number
        self._add(matrices, number, name, factor, in_latex)
        self.collection.shape = shape
        return end + len(after)

    def _add(
        self,
        matrices: list[list[brackets.Row]],
        number: int,
        name: str,
        factor: Number,
        in_latex: bool,
    ) -> None:
        """Collects the matrices of one bracket, with any name and factor from the lines above."""
        for other in (self.table.factor, self._lone_factor(in_latex)):
            factor = factor if other is ONE else factor * other
        name = "" if len(matrices) > 1 else name or self.table.name
        for rows in matrices:
            if not rows:
                raise LineError(number, "the matrix is empty")
            entries = []
            for cells, line in rows:
                with at_line(line):
                    entries.append(list(map(read_bracketed_cell, cells)))
            if self.as_ket:
                self.collection.add_ket(entries, name, factor)
                continue
            check_square(entries, [row.line for row in rows])
            self.collection.add_unless_companion(entries, rows[0].line, name, factor)
        self.table.name, self.table.factor = "", ONE

    def _one_line_matrix(self, line: str, number: int) -> bool:
        """Reads a line such as `1 0 0 0; 0 1 0 0; ...`, and tells whether it was a matrix."""
        parts = line.strip("; ").split(";")
        if len(parts) < 4 or parts[0].count(",") + parts[0].count(" ") < len(parts) - 1:
            return False
        rows = brackets.rows_of(f"[{line}]", brackets.Group(0, end=len(line) + 2), lambda _: number)
        if any(len(row.cells) != len(rows) for row in rows):
            return False
        self._close()
        self.statements.head("", number)
        self.statements.matrix(self.table.name)
        self._add([rows], number, "", ONE, in_latex=False)
        return True

    def _pauli_line(self, line: str, indented: bool, number: int) -> bool:
        if not (found := sum_on_line(line)):
            return False
        name, rest = found
        self.notes.clues.append((name, ""))
        if self.pauli and not name and self.pauli.continues(rest, indented):
            self.pauli.add(rest)
            return True
        if self.pauli:  # which has settled that this line starts another sum
            self.statements.end_statement()
        self._close()
        if self.table.factor is not ONE and len(WORD.findall(rest)) > 1 and rest[0] != "(":
            raise InputError("the factor above is ambiguous: put the sum in brackets")
        self.statements.head(line[: line.rfind(rest) + (rest[0] in "+-")], number)
        self.pauli, self.table.name = PauliLines(number), name or self.table.name
        self.statements.matrix(self.table.name)
        self.pauli.add(rest)
        return True

    def _close_pauli(self, above_unnamed_matrix: bool = False) -> None:
        if self.pauli:
            number, text, self.pauli = self.pauli.line, " ".join(self.pauli.parts), None
            name = self.table.name
            if above_unnamed_matrix and WORD.fullmatch(text) and not is_matrix_name(name):
                self.table.name = f"{name}: {text}" if name else text  # as in `measured: XX`
                self.notes.pass_over(self.table.name)
                return
            with at_line(number):
                matrix = parse_pauli_sum(text)
            self.collection.add_unless_companion(
                matrix.tolist(), number, self.table.name, self.table.factor
            )
            self.table.name, self.table.factor = "", ONE
