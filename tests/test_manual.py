"""The manual is complete, its mathematics is typeset, and the citation is of this release."""

import re
import runpy
from pathlib import Path

import pytest

import fastwit

ROOT = Path(__file__).parent.parent


def test_the_reference_has_every_public_name_once():
    page = (ROOT / "docs/api.md").read_text("utf-8")
    assert sorted(re.findall(r"^::: fastwit\.(\w+)$", page, re.M)) == sorted(fastwit.__all__)


def test_the_citation_has_this_version():
    assert f"\nversion: {fastwit.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


@pytest.mark.parametrize(
    ("written", "shown"),
    [
        ("P + Q^Γ.", "P + Q<sup>Γ</sup>."),
        ("eps^(3/8)", "eps<sup>3/8</sup>"),
        ("det X_w, ‖R‖_F and E_xy", "det X<sub>w</sub>, ‖R‖<sub>F</sub> and E<sub>xy</sub>"),
        ("is 2^-40 of", "is [2<sup>−40</sup>] of"),
        ("is 1.06(4)e-65 on 2 x 2 x 2", "is [1.06(4)e-65] on [2 x 2 x 2]"),
        ("<code>--tol 2^-40 X_w</code>", "<code>--tol [2^-40] X_w</code>"),
        ("noise_threshold and is_a", None),
        ('<a href="X_w 1e-9">link</a> <pre><code><b>2^-40</b></code></pre>', None),
    ],
)
def test_the_site_typesets_plain_mathematics(written, shown):
    hook = runpy.run_path(str(ROOT / "docs/hooks.py"))["on_page_content"]
    spelt = shown and shown.replace("[", '<span class="unbroken">').replace("]", "</span>")
    assert hook(written) == (spelt or written)


@pytest.mark.parametrize("page", sorted((ROOT / "docs").glob("*.md")), ids=lambda page: page.name)
def test_no_page_has_latex(page):
    assert "$" not in re.sub(r"```.*?```|`.*?`", "", page.read_text("utf-8"), flags=re.DOTALL)
