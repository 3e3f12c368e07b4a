"""The one grammar for an entry, however a program spells it.

sum     = product { ("+" | "-") product }
product = signed { ("*" | "/") signed | power }
signed  = { "+" | "-" } power
power   = atom [ "^" signed ]
atom    = decimal | i | "(" sum ")" | sqrt atom | frac atom atom | function "(" sum, ... ")"
"""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from gmpy2 import mpq, mpz

from fastwit.errors import InputError, InvalidMatrixError
from fastwit.numbers.number import DOUBLE_TOL, IMAGINARY, MAX_BITS, ONE, Number

MAX_DIGITS = 5000
MAX_EXPONENT = 5000
MAX_NESTING = 32
MAX_LENGTH = 25_000

# Each spelling, and the token that it stands for. Longer spellings come first.
_SPELLINGS = {
    "space": r"\s+|\\[,;:! ]|\\(?:left|right|[bB]igg?[lr]?|displaystyle|q?quad)(?![a-zA-Z])|[~$'\"]"
    r"|\\h?phantom\{[^{}]*\}|(?:real|imag)=",
    "decimal": r"(?P<mantissa>[0-9]++\.?[0-9]*+|\.[0-9]++)(?P<mark>``?[0-9.]*+)?"
    r"(?:(?:[eEdDf]|\*\^)(?P<exponent>[+-]?[0-9]+))?",
    "word": r"[IXYZ](?:\s*+(?:⊗|\\otimes)?\s*+[IXYZ])+(?![a-zA-Z])",
    "infinite": r"(?i:nan|inf(?:inity)?)(?:i|j|im|32)?(?![a-zA-Z])|Indeterminate|∞|\\infty",
    "^": r"\*\*|\^",
    "*": r"\.?\*|[×·⋅]|\\(?:cdot|times)(?![a-zA-Z])",
    "/": r"//|\.?/|⁄",
    "+": r"\+",
    "-": r"[-−–]",
    "(": r"[(\[{]",
    ")": r"[)\]}]",
    ",": r",",
    "sqrt": r"(?:[a-z]+\.)?[sS]qrt|\\sqrt|√",
    "frac": r"\\(?:[tdcs]|nice)?frac",
    "ratio": r"(?:[a-z]+\.)?(?:Rational|Fraction|mpq)",
    "complex": r"(?:[a-z]+\.)?(?:[cC]omplex[0-9]*|float[0-9]*|int[0-9]*|mp[cfz])",
    "i": r"im(?![a-zA-Z])|[ijIJⅈ𝑖](?![a-zA-Z0-9])|\\(?:imath|ii|rmi)(?![a-zA-Z])"
    r"|\\(?:math[a-z]{2}|text|rm)\s*(?:\{[ij]\}|[ij])|\\\[ImaginaryI\]",
}
_KINDS = {f"k{index}": kind for index, kind in enumerate(_SPELLINGS)}
_TOKEN = re.compile("|".join(f"(?P<{group}>{_SPELLINGS[kind]})" for group, kind in _KINDS.items()))
# In LaTeX an argument without braces is one character: \frac12 is a half.
_BARE_ARGUMENTS = re.compile(
    r"(\\[a-z]*frac)\s*([0-9i]|\{[^{}]*\})\s*([0-9i])|(\\[a-z]*frac)\s*([0-9i])"
)
# In kinds of tokens, with a bar where the parser stands.
_ERROR_BAR = re.compile(
    r"decimal(?: i)? \| \( (?:decimal \)(?! \^)|\+ decimal [-/,])"
    r"|decimal \| \+ - decimal (?:end|\))"
)
_IS_ERROR_BAR = "it looks like an error bar: write the value alone, or * for a product"
_STARTS_FACTOR = frozenset(["i", "(", "sqrt", "frac", "ratio", "complex", "word", "infinite"])


def _decimal(token: re.Match[str]) -> Number:
    mantissa, exponent = token["mantissa"], token["exponent"] or "0"
    # An exact file spells 1e5000 as a whole number, so those may be as long as any result.
    if len(mantissa) > MAX_DIGITS and not token[0].isdigit():
        raise InputError(f"it is past the limit of {MAX_DIGITS} digits")
    if len(exponent) > 12 or abs(int(exponent)) > MAX_EXPONENT:
        raise InputError(f"its exponent is past the limit of ±{MAX_EXPONENT}")
    whole, _, fraction = mantissa.partition(".")
    value = mpz(whole + fraction, 10) * mpq(10) ** (int(exponent) - len(fraction))
    if token[0].isdigit():
        return _bounded(Number(value))
    digits, step = len((whole + fraction).lstrip("0")), mpq(10) ** (int(exponent) - len(fraction))
    return Number(value, tol=DOUBLE_TOL, digits=digits, step=step)


def _bounded(value: Any) -> Any:
    if isinstance(value, Number) and value.bits() > MAX_BITS:
        raise InputError(f"it is past the limit of {MAX_BITS} bits")
    return value


def _scalar(value: Any) -> Number:
    if not isinstance(value, Number):
        raise InputError("Pauli words can only be added, and multiplied by numbers")
    return value


def _power(base: Number, exponent: Number) -> Number:
    if exponent.im or exponent.re.denominator > 2:
        raise InputError("only whole and half powers are supported")
    if exponent.re.denominator == 2:
        base = base.square_root()
    count = int(exponent.re.numerator)
    if abs(count) * base.bits() > MAX_BITS:
        raise InputError(f"its exponent is past the limit of {MAX_BITS} bits")
    result, base = ONE, base.reciprocal() if count < 0 else base
    for bit in f"{abs(count):b}":
        result = result * result * (base if bit == "1" else ONE)
    return result


class Parser:
    """`word` gives the value of a Pauli word; without it there are none."""

    def __init__(self, text: str, word: Callable[[str], Any] | None = None) -> None:
        if "+/-" in text or "\\pm" in text:
            raise InputError(_IS_ERROR_BAR)
        if "frac" in text:
            text = _BARE_ARGUMENTS.sub(
                lambda m: f"{m[1]}({m[2]})({m[3]})" if m[1] else f"{m[4]}({m[5]})", text
            )
        self.word, self.depth, self.at = word, 0, 0
        self.tokens: list[tuple[str, Any, bool]] = []  # kind, match, whether a space precedes it
        at, spaced = 0, False
        while at < len(text):
            if not (token := _TOKEN.match(text, at)):
                if text[at] == "±" or re.search(r"[0-9]\([0-9]++\)$", text[:at]):  # as in 1.2(3)e-4
                    raise InputError(_IS_ERROR_BAR)
                raise InputError(f"{text[at : at + 12]!r} is not understood" if at else "")
            at, kind = token.end(), _KINDS[str(token.lastgroup)]
            if kind != "space":
                self.tokens.append((kind, token, spaced))
            spaced = kind == "space"
        self.tokens.append(("end", None, False))

    @property
    def next(self) -> str:
        return self.tokens[self.at][0]

    def take(self, *kinds: str) -> Any:
        kind, token, _ = self.tokens[self.at]
        if kind not in kinds:
            raise InputError(
                "it ends too soon" if kind == "end" else f"{token[0]!r} is out of place"
            )
        self.at += 1
        return token

    def checked(self, value: Any) -> Any:
        """Every product, power and root passes through here."""
        return _bounded(value)

    def whole(self, rule: Callable[[], Any]) -> Any:
        value = rule()
        self.take("end")
        return value

    def sum(self) -> Any:
        value = self.product()
        while self.next in ("+", "-"):
            value = _bounded(value + self.product())
        return value

    def product(self) -> Any:
        value, divided = self.signed(), False
        while True:
            kind, _, spaced = self.tokens[self.at]
            if kind in ("(", "+"):
                self.refuse_error_bar()
            if kind in ("*", "/"):
                self.take(kind)
                factor = self.signed()
            elif kind not in _STARTS_FACTOR:
                return value
            else:
                factor = self.power()
                if divided and not spaced and isinstance(factor, Number):
                    raise InputError("it is ambiguous: write (a/b)*c or a/(b*c), as in i/2")
            divided = kind == "/"
            value = self.checked(value * (_scalar(factor).reciprocal() if divided else factor))

    def refuse_error_bar(self) -> None:
        """Refuses 0.30(2), 0.30(+2-1) and 0.30+-0.02, which arithmetic would make other numbers."""
        before = self.tokens[max(self.at - 2, 0) : self.at]
        after = self.tokens[self.at : self.at + 7]
        kinds = " ".join([*(t[0] for t in before), "|", *(t[0] for t in after)])
        if _ERROR_BAR.search(kinds) and not (self.next == "+" and after[1][2]):
            raise InputError(_IS_ERROR_BAR)

    def signed(self) -> Any:
        negative = False
        while (kind := self.next) in ("+", "-"):
            self.take(kind)
            negative ^= kind == "-"
        return -self.power() if negative else self.power()

    def power(self) -> Any:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise InputError(f"it is nested past the limit of {MAX_NESTING}")
        value = self.atom()
        if self.next == "^":
            self.take("^")
            value = self.checked(_power(_scalar(value), _scalar(self.signed())))
        self.depth -= 1
        return value

    def atom(self) -> Any:
        kind = self.next
        token = self.take("decimal", *_STARTS_FACTOR)
        if kind == "decimal":
            return self.checked(_decimal(token))
        if kind == "i":
            return IMAGINARY
        if kind == "infinite":
            raise InvalidMatrixError(f"{token[0]} is not a finite number")
        if kind == "word":
            if not self.word:
                raise InputError("")
            return self.word(re.sub("[^IXYZ]", "", token[0]))
        if kind == "sqrt":
            return self.checked(_scalar(self.power()).square_root())
        if kind == "frac":
            return self.checked(self.power() * _scalar(self.power()).reciprocal())
        if kind != "(":
            self.take("(")
        value = self.sum()
        if kind != "(" and self.next == ",":
            self.take(",")
            other = _scalar(self.sum())
            value = value * other.reciprocal() if kind == "ratio" else value + IMAGINARY * other
        self.take(")")
        return self.checked(value)


def _parse(text: str, rule: str) -> Number:
    try:
        if len(text) > MAX_LENGTH:
            raise InputError(f"it is past the limit of {MAX_LENGTH} characters")
        parser = Parser(text)
        return parser.whole(getattr(parser, rule))
    except InvalidMatrixError:
        raise
    except InputError as error:
        shown = text.strip() if len(text) <= 40 else f"{text.strip()[:40]}…"
        raise InputError(f"{shown!r} is not a number{f': {error}' if str(error) else ''}") from None


@lru_cache(maxsize=4096)
def parse_entry(text: str) -> Number:
    return _parse(text, "sum")


def parse_factor(text: str) -> Number:
    """A product alone: the 1 + 2 in "1 + 2 [...]" is not a factor of the matrix."""
    return _parse(text, "product")
