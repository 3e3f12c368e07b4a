"""Tells the lines that can be passed over from those that clearly change a matrix.

Nothing is evaluated here. A line that joins a matrix, or assigns to one, is refused.
"""

import re
from dataclasses import dataclass, field

from fastwit.errors import InputError
from fastwit.inputs.pauli import WORD
from fastwit.io.notes import rescales
from fastwit.io.parts import paired_parts
from fastwit.io.refusals import LineError
from fastwit.io.text.cells import count_numbers
from fastwit.io.text.collecting import Collection
from fastwit.io.text.surroundings import (
    WRAPPER,
    ends_in_times,
    has_prompt,
    name_and_rest,
    without_markup,
)

_NAME = r"[^\W\d]\w*+"
_PATH = rf"{_NAME}(?:\.(?!(?:data|flat|real|imag)\b){_NAME})*+"  # such as run.W
_IDENTIFIER = re.compile(rf"(?<![^\W\d])(?<!\.){_NAME}")
_STRING = re.compile(r"\"[^\"]*+\"|(?<![\w)\]}.'])'[^']*+'")
_RULE = re.compile(r"([-=*+~_/|])\1{2,}+|^(?:--|\*\*|==) | (?:--|\*\*|==)$|(?<=import )\*$")
_PROSE = re.compile(r"(?<![\w\\.{])[^\W\d_]{3,}+(?![\w(\[{]|\.\w)")
_WORD = re.compile(r"(?<![\w\\{])[^\W\d_]{2}")
_BULLET = re.compile(r"[-+*] ++[^\W\d_]++(?::|,? ++\w)[^*/^@(]*+(?:\(.*)?")
_OPERATOR = (
    r"[-+*/^@⊗⊕∘×·⋅±]|%\w?\*?%"
    r"|\\(?:[oc]?(?:times|plus|minus|dot)|circ|pm|mp|div|ast|over)(?![a-zA-Z])"
)
_LEADING = re.compile(
    rf"(?!@[a-z]{{4}})\.?(?:{_OPERATOR})|\.?'(?!\w)|\. ?[^\W\d]|\.$|\|>|[†ᵀ]|_\{{|x ?[0-9]\S*+$"
    r"|(?:times|plus|minus|(?:divided|multiplied|scaled) by)\b(?! ?[:=])"
)
_TRAILING = re.compile(rf"(?:{_OPERATOR}|[ \]}}]\.|\b(?:times|plus|minus))$")
_SIGNED_NAME = re.compile(r"[^=*/+(]*(?:[^\W\d]{2}|[^\W\dI])[_^]?[-+]")  # as in "the state Phi+"
_NO_OPERATOR = re.compile(r"(?:\$\.|\+\+|(?:\.\.|/\w++)/)$")  # a sentence, C++, or a folder
_CONTINUED = re.compile(r"(?:\.\.\.(?: .*)?|…|(?<!\\)\\)$")
_AUGMENTED = re.compile(r"(?<![_^])(?:[-+*/^@\\]|\.)=(?!=)|\w(?:\+\+|--);")
_INDEX = r"(?:\((?:[^()]|\([^()]*+\))*+\)|\[(?:[^\[\]]|\[[^\[\]]*+\])*+\]|\{[^{}]*+\})"
_ASSIGNMENT = re.compile(
    rf"(?:^|[;,:(\[]|\b(?:do|then|let|const|global|local)\b)\s*+\\?(?P<target>{_PATH})"
    rf"(?P<part>(?:{_INDEX}|\.\w++)*+)\s*+(?P<how>:?=(?!=)|<-|\.?[-+*/^@\\.]=|(?:\+\+|--)(?=;))"
    r"(?=(?P<value>[^;]{0,500}+))"
)
_ENTRY = re.compile(r"[(\[]++[^,]*+,|\[\[?[-0-9:]")
_JOINING = re.compile(rf"({_NAME})\+(?:1?[ij]|I|1?im)\.?\*({_NAME})")  # as in A_re+1i*A_im
_SUBSCRIPTS = re.compile(r"\{\w,? ?\w\}")
_SLICE_OF_STACK = re.compile(r"\(:, ?:, ?[\w, ]++\)|\[:, :, [\w, ]++\]|\[\w++(?:, ?:)*+\]|\{\w++\}")
# What stands before and after the name of an array that is changed in place.
_IN_PLACE = re.compile(
    rf"(?:\w!\(|axpb?y!\([^;]{{0,80}}, ?|\bout ?= ?|\b(?:fill_diagonal|put(?:mask)?|copyto)\("
    rf"|\b(?:AddTo|SubtractFrom|TimesBy)\[)({_NAME})(?=[,)\]])"
    rf"|(?<![\w.])({_NAME})\.(?:\w*[a-z]_|fill|itemset|setdiag)\("
)
# A value that is a name, perhaps inside calls that leave the numbers as they are.
_SAME_MATRIX = re.compile(
    rf"\s*+(?:{WRAPPER}[(\[])*+({_NAME})(?:\.(?:astype|copy|full)\(\w*+\))?"
    r"(?:\s*+,\s*+\w++ ?=[\w.\[\](), ]*+)?[\s)\],]*+"
)
_ONE_CALL = re.compile(r"\s*+[\w.]++\([^()]*+\)[\w.]*+\s*+")
_STATEMENT = re.compile(r"(?:\[[^\[\]]*+\]|\([^()]*+\)|\\;|[^;])++")
_KEYWORD_OF_WRAPPER = re.compile(rf"(?:^|=)\s*+{WRAPPER}\(\w++\s*+$")
_PLAIN_TITLE = re.compile(r"[A-Z][a-z]{2,}+(?: (?!(?:by|of|times|plus|minus)\b)\w++)*+")
_SETTING = re.compile(r"([a-zA-Z_]++(?: [a-zA-Z]++){0,2}+)\s*+[=:,;]\s*+(.*+)")
_SCALED = re.compile(r"\b(?:(?:divided|multiplied|scaled) by|in units of) (?!1\b(?![./]))[-+.0-9]")
_LATEX_BREAK = re.compile(r"\$|\\[\[\]]|\\(?:begin|end)\{(?![a-zA-Z]*matrix|array)")
_LATEX_PROSE = re.compile(
    r"\\(?:(?:sub)*section|paragraph|caption|text|mbox|tag|item|noindent|usepackage|document"
    r"|(?:re)?newcommand|setlength|centering|small|footnotesize|[hv]space|notag|par\b)"
)
_MARKUP = re.compile(r"\\(?:left|right|\w+rule|hline)|^\{[lcr|]++\}$|^Diagonal Matrix$|^sep$")
_MATRIX_NAME = re.compile(r"(?:[A-Z]|rho|sigma|[Ww]it(?:ness)?)(?:[_^'0-9(].*)?")
_NOT_LATEX = re.compile(
    r"==|\+\+|:-\)|(?<!\\);$|\w\(['\"]|[a-zA-Z]\.[a-z]{2}|[0-9]\.[0-9]++\.[0-9]|^\w++, \w++ ="
)
_DASHED_TITLE = re.compile(
    rf"(?!.*(?i:\b(?:ident|unit|eye|one|rho|sigma))){_PLAIN_TITLE.pattern} -"
)
# `W = (W + W')/2` and `W = W'`, without spaces. A `W` that equals its mirror image stays as it is.
_MIRRORED = re.compile(
    rf"(?P<name>{_NAME})=(?P<half>(?:0?\.5|1/2|\(1/2\))\*?)?(?P<sum>\((?P=name)\+)?"
    r"(?:(?P<transpose>(?P=name)\.[T']|(?:np\.)?[tT]ranspose[(\[](?P=name)[)\]])"
    r"|(?P=name)(?:'|\.conj\(\)\.T|\.T\.conj\(\)|\.dag\(\)|\.H)"
    r"|(?:ConjugateTranspose|ctranspose|adjoint)[(\[](?P=name)[)\]])"
    r"(?(sum)\)(?(half)|(?:\.?/2(?:\.0?)?|\*0?\.5))|(?(half)(?!)))"
)
_LAST_RESULT = frozenset(["ans", "_", "Out"])
_LONGEST = 2000  # of a line, only so much at each end is looked at
_ADVICE = "write the finished matrix, or make this line a comment"


def _refusal(line: str, cause: str) -> InputError:
    line = line.strip()
    return InputError(f"{line if len(line) <= 60 else line[:60] + '…'!r} {cause}: {_ADVICE}")


def _refusal_at(number: int, line: str, cause: str) -> LineError:
    return LineError(number, _refusal(line, cause))


def _depth(text: str) -> int:
    return sum(map(text.count, "([{")) - sum(map(text.count, ")]}"))


def _is_formula(text: str) -> bool:
    """Tells whether a text is a formula, rather than words or a bare name."""
    if _LATEX_PROSE.match(text):
        return False
    return text == "I" or not (_PROSE.search(text) or text.isidentifier())


def is_matrix_name(name: str) -> bool:
    """Tells whether a name is one that people give a matrix, such as `W`, `rho_1` or `witness`."""
    return bool(_MATRIX_NAME.fullmatch(name))


def may_start_formula(line: str) -> bool:
    """Tells whether a line may be the start of a formula, unlike `seed = 7` or `print(W)`."""
    name, rest = name_and_rest(line)
    return "\\" in line or is_matrix_name(name) or not _WORD.search(name or rest)


def _after_closing(code: str) -> str | None:
    """Returns what follows the last bracket that closes one from an earlier line, or None."""
    depth, end = 0, None
    for bracket in re.finditer(r"[()\[\]{}]", code):
        depth += 1 if bracket[0] in "([{" else -1
        if depth < 0:
            depth, end = 0, bracket.end()
    return None if end is None else code[end:].strip()


def without_continuation(line: str) -> str:
    """Drops MATLAB's `...` and Python's backslash."""
    return _CONTINUED.sub("", line).rstrip() if "..." in line or line[-1:] in "\\…" else line


@dataclass
class Statements:
    """Follows the lines around the matrices, and refuses any that changes one.

    The scanner calls `title` for each line that is no row, and `head` and then `matrix` where a
    matrix starts. In the methods, `line` is a line as written, `whole` is the line without rules
    such as `---` and without a final `...`, and `code` also lacks prompts and LaTeX's markup.
    """

    collection: Collection
    matrices: set[str] = field(default_factory=set)  # their names; "" for any without one
    assigned: set[str] = field(default_factory=set)
    derived: set[str] = field(default_factory=set)  # names that are computed from a matrix
    stacks: set[str] = field(default_factory=set)  # names that are filled a matrix at a time
    after_matrix: bool = False  # only closing brackets have followed the last matrix
    in_latex: bool = False  # the last matrix is in a LaTeX formula that has not ended
    formula: tuple[int, str] | None = None  # the line above, if the next could continue it
    runs_on: tuple[int, str] | None = None  # the line above, if the next must continue it
    unfinished: str = ""  # the start of a statement that goes on in the next line
    open_call: tuple[int, str] | None = None  # a line such as `W = kron(A,`
    depth: int = 0  # how many brackets `open_call` still has open
    inside: int = 0  # how many brackets of any kind are open

    def title(self, line: str, number: int, echoed: bool = False) -> None:
        """Takes a line that is no row. `echoed` says that a console prints its result below."""
        is_heading = not (self.formula or self.runs_on) and _DASHED_TITLE.fullmatch(line)
        if self.inside <= 0 and (is_heading or _PLAIN_TITLE.fullmatch(line)):  # the usual case
            self.collection.notes.read(line, is_passed_over=True)
            self.end_statement()
            return
        self._pass_over(line, echoed)
        if "=" in line and not (line := self._without_mirrorings(line, number)):
            return
        if len(line) > 2 * _LONGEST:
            line = f"{line[:_LONGEST]} {line[-_LONGEST:]}"
        unruled = _RULE.sub(" ", line.strip("*") if line.startswith("**") else line).strip()
        whole = without_continuation(unruled)
        code = without_markup(whole).strip(',;\t" ')
        if code:
            self._check_start(line, code)
            self._check_end(number, line, whole, code, continued=whole != unruled)
            statement = f"{self.unfinished} {whole}".lstrip()
            for checked in () if echoed else dict.fromkeys([whole, statement]):
                self._check_statement(line, checked)
            goes_on = whole != unruled or whole[-1] in "(["
            self.unfinished = statement[:200] if goes_on else ""
            self._remember(number, line, whole, code)
        if _LATEX_BREAK.search(line) and (not code or re.search(r"(?:\$|\\\])[.,]?$", line)):
            self.formula, self.after_matrix, self.in_latex = None, False, False

    def _without_mirrorings(self, line: str, number: int) -> str:
        """Takes out a leading `W = (W + W')/2`, which only the matrix's entries can judge."""
        first, _, others = line.partition(";")
        found = _MIRRORED.fullmatch(without_markup(first).replace(" ", ""))
        if not found or self.runs_on or self.unfinished or not self._may_be_matrix(found["name"]):
            return line
        refusal = _refusal_at(number, line, "computes with the matrix above")
        self.collection.mirrorings.setdefault(not found["transpose"], refusal)
        self.after_matrix, self.in_latex, self.formula = True, False, None  # `+ X` may follow
        return others.strip()

    def _pass_over(self, line: str, echoed: bool) -> None:
        """Lists a line's statements as unused, except for names, factors and mere markup."""
        self.collection.notes.read(line)
        for statement in map(str.strip, _STATEMENT.findall(line)):
            name, rest = name_and_rest(without_continuation(statement).strip(',\t" '))
            is_heading = (not rest or ends_in_times(rest)) and statement.count("=") < 2
            only_shows = has_prompt(statement) and (echoed or (rest.isidentifier() and not name))
            if not (is_heading or only_shows) and re.search(r"\w", _MARKUP.sub("", name + rest)):
                self.collection.notes.read(statement, is_passed_over=True)

    def head(self, text: str, number: int, in_latex: bool = False) -> None:
        """Checks the text before a matrix on its own line, and refuses a line that runs into it."""
        code = text and without_markup(text)
        name, rest = name_and_rest(text) if text else ("", "")
        starts_anew = name or _LATEX_BREAK.search(text)
        if not starts_anew and _LEADING.match(code):
            self._check_start(f"{code} …", code[0])
        if self.runs_on and not name:
            raise _refusal_at(*self.runs_on, "runs into the matrix below")
        joins = self.inside > 0 or (
            in_latex
            and self.formula
            and may_start_formula(self.formula[1])
            and not _NOT_LATEX.search(self.formula[1])
        )
        if joins and self.formula and not (starts_anew or code[:1] == "="):
            raise _refusal_at(*self.formula, "runs into the matrix below")
        if self.open_call:
            raise _refusal_at(*self.open_call, "leaves a bracket open around the matrix")
        if name:
            self._check_target(text, code)
            left = code.rpartition("=")[0]
            if _depth(left) > 0 and (rest or not _KEYWORD_OF_WRAPPER.search(left)):
                raise _refusal(text, "makes the matrix an argument of a call")

    def matrix(self, name: str, in_latex: bool = False) -> None:
        """Notes that a matrix with this name starts here."""
        found = re.fullmatch(rf"(?:const |let )?\\?({_PATH})(\W.*)?", name)
        if found and found[2] and found[2][0] in "([{":
            self.stacks.add(found[1])
        self.matrices.add(found[1] if found and (found[2] or "(")[0] in "([{" else "")
        self.after_matrix, self.in_latex, self.formula = True, in_latex, None
        self.inside, self.runs_on, self.unfinished = 0, None, ""

    def comment(self, code: str, comment: str) -> None:
        """Refuses Mathematica's `W = % * 2`, where `%` is the last result and starts no comment."""
        if self.matrices and code.rstrip().endswith("=") and re.match(r"[-+*/.] ?\w", comment):
            raise _refusal(f"{code}% {comment}", "computes with the matrix above")

    def end_statement(self) -> None:
        self.runs_on = None
        self.after_matrix, self.in_latex, self.formula = False, False, None

    def _check_start(self, line: str, code: str) -> None:
        """Refuses a line that continues the matrix or the formula above it, as `- eye(4)` does."""
        closed = _after_closing(code) if self.after_matrix else None
        start = code if closed is None or _LEADING.match(code) else closed
        joins = _LEADING.match(start) and not (_BULLET.fullmatch(start) and _PROSE.search(start))
        # Once the matrix's statement has ended, `- hermitian` is an item of a list.
        is_stray = re.match(r"\W ", start) and not re.fullmatch(r"[-+*] [^\W\d_]{4,}+", start)
        if joins and (self.after_matrix or (self.matrices and is_stray)):
            raise _refusal(line, "after the matrix is not understood")
        if joins and self.formula:
            raise _refusal(line, f"continues line {self.formula[0]}")
        is_factor = start.strip(".,") and "=" not in start and not _WORD.search(start)
        is_factor = is_factor and not _LATEX_PROSE.match(start)
        is_factor = is_factor and not (_NOT_LATEX.search(line) or has_prompt(line))
        if self.in_latex and is_factor and not _LATEX_BREAK.match(line):
            raise _refusal(line, "after the matrix is not understood")

    def _check_end(self, number: int, line: str, whole: str, code: str, continued: bool) -> None:
        """Notes whether the next line must continue this one, as after `W = eye(4) -`."""
        name, rest = name_and_rest(whole)
        if not rest or ends_in_times(rest) or (not name and rest in ("+", "-")):  # a factor
            self.runs_on = None if name else self.runs_on
            return
        trails = _TRAILING.search(rest) and not _SIGNED_NAME.fullmatch(code)
        trails = trails and not _NO_OPERATOR.search(whole[-200:])
        is_formula = "=" in code or _is_formula(rest)
        opened = whole[-1] in "([" and "\\left" not in whole
        if (
            opened
            or (continued and is_formula)
            or (trails and (is_formula or rest[-1] not in "./"))
        ):
            self.runs_on = self.runs_on or (number, line)
        elif name or not count_numbers([rest]):
            self.runs_on = None
        is_sum = WORD.search(rest) and re.search("[-+]", rest) and _is_formula(WORD.sub("0", rest))
        if is_sum and name in ("", "W") and "'" not in rest:
            raise _refusal(line, "is not a Pauli sum with numbers as coefficients")

    def _check_target(self, line: str, code: str) -> None:
        """Refuses `W -= ` or `W(1:2, 1:2) = ` before a matrix, which is then only a part of W."""
        if _AUGMENTED.search(code):
            raise _refusal(line, "combines the matrix with an earlier one")
        if (found := _ASSIGNMENT.match(code)) and (part := found["part"]) and part[0] != ".":
            target = found["target"]
            is_matrix = target in self.matrices and target not in self.stacks
            is_submatrix = ":" in part or (target in self.assigned and _ENTRY.match(part))
            is_part = is_matrix if _SLICE_OF_STACK.fullmatch(part) else is_submatrix
            if is_part or (is_matrix and _ENTRY.match(part)):
                raise _refusal(line, "sets only a part of a matrix")

    def _check_statement(self, line: str, whole: str) -> None:
        code = without_markup(whole)
        setting = _SETTING.fullmatch(code.strip(',;" '))
        if (setting and rescales(setting[1], setting[2].strip('"'))) or _SCALED.search(code):
            raise _refusal(line, "may scale or shift the matrix")
        if re.search(r"(?:=|<-)$", code) or not name_and_rest(whole)[1]:
            self._check_target(line, code.rpartition(";")[2].strip())
        if self.matrices and self._changes_a_matrix(code):
            raise _refusal(line, "computes with the matrix above")

    def _may_be_matrix(self, name: str) -> bool:
        """Tells whether a name may stand for a matrix. `W` may stand for one that has no name."""
        is_guess = "" in self.matrices and name not in self.assigned and is_matrix_name(name)
        return name in self.matrices or is_guess

    def _changes_a_matrix(self, code: str) -> bool:
        if not re.fullmatch(r'"[^"]*+"[,;]*+', code):  # a spreadsheet quotes a whole line
            code = _STRING.sub("0", code)
        code = code.strip('"')
        if any(self._may_be_matrix(a or b) for a, b in _IN_PLACE.findall(code)):
            return True
        if re.match(r"return\b[^(]*[-+*/]", code):
            return not self.matrices.isdisjoint(_IDENTIFIER.findall(code))
        return any(map(self._assigns_to_a_matrix, _ASSIGNMENT.finditer(code)))

    def _assigns_to_a_matrix(self, found: re.Match[str]) -> bool:
        target, part, value = found["target"], found["part"], found["value"]
        rest = name_and_rest(f"={value.partition('=')[0]}")[1]
        if found["how"] not in ("=", ":=", "<-") or (rest and _ENTRY.match(part)):
            return self._may_be_matrix(target)
        if target[:-1] in self.matrices and _SUBSCRIPTS.match(part):  # LaTeX's W_{11}
            return True
        if not rest or ends_in_times(rest) or target in _LAST_RESULT:  # a matrix follows
            return False
        if (same := _SAME_MATRIX.fullmatch(value)) and self._may_be_matrix(same[1]) and not part:
            known = list(self.matrices)
            parts = {known[at] for _, *places in paired_parts(known) for at in places}
            self.matrices.add(target)
            return same[1] in parts - {target}  # one part alone is not the joined matrix
        joining = _JOINING.fullmatch(value.replace(" ", ""))
        if joining and not part and target not in self.matrices:
            is_pair = [pair[1:] for pair in paired_parts(joining.groups())] == [(0, 1)]
            if is_pair and self.matrices.issuperset(joining.groups()):  # `Collection` joins them
                self.matrices.add(target)
                return False
        names = set(_IDENTIFIER.findall(value))
        if target in self.matrices:  # unless words only describe it
            return bool(part or target in names or re.search(r"[-+*/^@(\[]", rest))
        if target in names and self._may_be_matrix(target):
            return True
        if all(names.isdisjoint(known) for known in (self.derived, self.matrices, _LAST_RESULT)):
            self.assigned.add(target)
            return False
        self.derived.add(target)
        # The matrix that is written is then only an ingredient of the witness or the state.
        finds_witness = "rho" in self.matrices and _ONE_CALL.fullmatch(value)
        return target in ("W", "rho") and "W" not in self.matrices and not finds_witness

    def _remember(self, number: int, line: str, whole: str, code: str) -> None:
        """Notes the names that a line sets, and any formula or bracket that it leaves open."""
        self.assigned.update(found["target"] for found in _ASSIGNMENT.finditer(code))
        name, rest = name_and_rest(whole)
        if self.open_call:
            self.depth += _depth(code)
        elif re.search(r"=|\w[(\[]|\\left", code):
            self.open_call, self.depth = (number, line), _depth(rest) + max(_depth(name), 0)
            self.depth += max(_depth(code.rpartition("=")[0]), 0)
        if self.depth <= 0 or (
            self.open_call == (number, line) and not _depth(_STRING.sub("", code))
        ):
            self.open_call = None
        if name or re.search(r"[^\s)\]}]", re.sub(r"\\right", "", rest)):
            self.after_matrix = self.in_latex = False
            is_open = rest and not ends_in_times(rest) and not whole.endswith(";")
            is_value = "=" in code and not re.search(r"\w \w{3}", rest)
            is_value = is_value and not _LATEX_PROSE.match(code)
            is_open = is_open and (is_value or self.inside > 0 or (not name and _is_formula(rest)))
            self.formula = (number, line) if is_open else None
        if self.inside > 0 or not rest:
            self.inside = max(self.inside + _depth(code), 0)
