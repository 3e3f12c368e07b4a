"""What stands around a matrix: its name, a factor, its dims, and each program's decoration."""

import re

from fastwit.errors import InputError
from fastwit.numbers.entries import MAX_NESTING, parse_factor
from fastwit.numbers.number import ONE, Number

_PROMPT = re.compile(r"^(?:>>>?|\w++(?::[0-9]++)?>|(?:In|Out) ?\[[0-9]*+\](?://\w++)?(?::=|[:=]))")
_MATH_MODE = re.compile(
    r"\\\\(?:\[[0-9.]++[a-z]{2}\])?|\$|&|\\[\[\]()]"
    r"|\\(?:begin|end|label)\{[^{}]*+\}|\\(?:displaystyle|nonumber|q?quad|[,;! ])"
)
# Calls that leave the numbers as they are. Any other, such as `real(`, is refused.
WRAPPER = (
    r"(?:[A-Za-z_]\w*+\.)*+(?:(?:as)?array|[mM]atrix|(?:Imm|M)utable\w*Matrix|Qobj|Operator"
    r"|DensityMatrix|Choi|SuperOp|Kraus|Stinespring|PTM|Chi|DataFrame|tensor"
    r"|(?:Matrix|Table|Input)Form|Hermitian|Symmetric|N|sym|double|sparse|full)"
)
# Such a call, a Julia type, or a bare bracket.
_OPENING = re.compile(
    rf"(?:(?<![A-Za-z_.\\]){WRAPPER}(?:\{{[\w{{}}, ]*\}})?\s*+[(\[]"
    r"|(?:Complex|Float|U?Int|BigFloat|BigInt|Rational|Real|Number|Any)\w*+(?:\{[\w{}, ]*\})?"
    r"|(?:\\left\s*+)?[(\[])\s*+$"
)
_LONGEST_OPENING = 80
_CLOSING = re.compile(
    r"(?:\s|\\right\s*+[)\]]|[)\]]|//\s*+\w+Form|\\\\"
    r"|,\s*+(?:\w++\s*+=\s*+(?:\((?:[^()]*+)\)|\[[\[\]0-9, ]*\]|[\w.'\"]++)|complex|float))*+"
)
_TIMES = re.compile(r"(?:\.?\*|[×·⋅]|\\cdot|\\times)$")


def has_prompt(line: str) -> bool:
    return bool(_PROMPT.match(line))


def without_markup(text: str) -> str:
    """Returns the text without a console's prompt and without LaTeX's markup."""
    return _MATH_MODE.sub(" ", _PROMPT.sub("", text.strip())).strip()


def name_and_rest(text: str) -> tuple[str, str]:
    """Splits `W = 1/2 * array(` into `W` and `1/2 *`."""
    text = without_markup(text)
    *names, rest = re.split(r":=|<-|=|:(?=\s|$)", text)
    rest = rest.strip()
    for _ in range(MAX_NESTING):
        if not (opening := _OPENING.search(rest, max(len(rest) - _LONGEST_OPENING, 0))):
            break
        rest = rest[: opening.start()].strip()
    return (names[0].strip() if names else ""), rest


def ends_in_times(text: str) -> bool:
    return bool(_TIMES.search(text[-8:])) and not text.endswith(("import *", "**"))


def factor_before(rest: str) -> Number:
    rest = _TIMES.sub("", rest).strip()
    if not rest:
        return ONE
    try:
        return parse_factor(rest + "1" * (rest in ("+", "-")))
    except InputError as error:
        raise InputError(f"the factor before the matrix: {error}") from None


def factor_after(text: str) -> Number:
    text = _MATH_MODE.sub(" ", text)
    closing = _CLOSING.match(text)
    rest = text[closing.end() if closing else 0 :].rstrip(" \t,.")
    if not rest:
        return ONE
    for _ in range(min(rest.count(")") - rest.count("("), MAX_NESTING)):
        rest = rest.removesuffix(")").rstrip()
    if not re.match(r"\.?[*/](?!\*)", rest):
        raise InputError(f"{rest[:40]!r} after the matrix is not understood")
    return parse_factor(f"(1){rest}")
