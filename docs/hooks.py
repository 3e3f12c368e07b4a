"""Typesets the manual's mathematics, which is written as plain text so that it reads anywhere.

On the site, 2^-40 and Q^Γ get a raised exponent and X_w a lowered index. No line may break inside
those, nor inside a number such as 1e-12 or dims such as 3 x 3.
"""

import re

_POWER = re.compile(r"(?<=\S)\^(?:\(([^()]+)\)|([-−±]?\w+))")
_INDEX = re.compile(r"(?:(?<![\w.-])([^\W\d_])|(‖))_([^\W\d_]{1,2})\b")
_UNBROKEN = re.compile(r"\S*\d(?:\(\d+\))?e-\d+|\S*\^-\S+|\b[\dd](?:\d* x [\dd]+\b)+")
# Blocks of code are left as they are, and so is the inside of every tag.
_PARTS = re.compile(r"(<pre\b.*?</pre>|<code\b[^>]*>[^<]*</code>|<[^>]*>)", re.DOTALL)


def _unbroken(text: str) -> str:
    return _UNBROKEN.sub(r'<span class="unbroken">\g<0></span>', text)


def _typeset(part: str) -> str:
    if part.startswith("<code") and part.endswith("</code>"):
        tag, _, code = part.removesuffix("</code>").partition(">")
        return f"{tag}>{_unbroken(code)}</code>"
    if part.startswith("<"):
        return part
    text = _POWER.sub(lambda m: f"<sup>{(m[1] or m[2]).replace('-', '−')}</sup>", _unbroken(part))
    return _INDEX.sub(r"\1\2<sub>\3</sub>", text)


def on_page_content(content: str, **_: object) -> str:
    return "".join(map(_typeset, _PARTS.split(content)))
