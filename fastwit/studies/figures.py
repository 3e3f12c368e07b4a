"""What the results' `plot` methods draw. Matplotlib is loaded only when one is called."""

import math
import numbers
import textwrap
from collections.abc import Sequence
from dataclasses import astuple
from fractions import Fraction
from typing import Any

import numpy as np
from gmpy2 import mpq

from fastwit.errors import InputError, printable
from fastwit.exact.lines import Line
from fastwit.exact.rationals import nearest_double
from fastwit.minimum import min_local_value
from fastwit.report.words import describe_verdict

COLOURS = {
    "not-block-positive": "#8a8f98",
    "witness": "#d9622b",
    "positive": "#2a78b5",
    "block-positive": "#22303c",
    "undecided": "#8e5bb5",
    "criterion": "#3d9970",
    "entangled": "#d9622b",
    "separable": "#2a78b5",
    "ppt": "#8a8f98",
    "ppt-entangled": "#3d9970",
}
_LEAST_SEEN = 0.005  # a share, on a linear axis
_ENSEMBLES = {
    "gue": "Gaussian unitary ensemble",
    "goe": "Gaussian orthogonal ensemble",
    "hs-sphere": "Hilbert-Schmidt sphere",
    "hs-ball": "Hilbert-Schmidt ball",
    "induced": "States of an induced measure",
    "wishart": "States of an induced measure",
    "bures": "States of the Bures measure",
    "induced-pt": "Partial transposes of induced states",
    "bures-pt": "Partial transposes of Bures states",
    "decomposable": "Decomposable matrices",
    "bell-diagonal": "Bell-diagonal matrices",
    "block-positive": "Uniform block-positive matrices",
    "bell-states": "Mixtures of Bell states",
    "ppt": "Uniform PPT states",
}
# Shapes tell the verdicts apart in print without colour.
_MARKERS = {
    "witnesses": {"not-block-positive": "s", "witness": "o", "positive": "^", "undecided": "x"},
    "states": {
        "entangled": "o",
        "separable": "^",
        "undecided": "x",
        "ppt": "s",
        "ppt-entangled": "D",
    },
}


def literal(text: str) -> str:
    """Matplotlib would take what stands between two dollars for mathematics."""
    return printable(text).replace("$", r"\$")


def _axes(ax: Any) -> Any:
    if ax is not None:
        return ax
    try:
        from matplotlib import pyplot
    except ImportError:
        raise InputError("a plot needs Matplotlib: install fastwit's [plot] extra") from None
    ax = pyplot.subplots(figsize=(6, 3.8), layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def draw_line(
    line: Line, interval: tuple[Fraction, Fraction], witnesses: Any, k: int, ax: Any
) -> Any:
    dims = line.base.dims
    grid = np.linspace(float(interval[0]), float(interval[1]), 301 if 2 in dims else 81)
    members = [line.at(mpq(a)) for a in grid.tolist()]
    if max(x.scale for x in members) > 1e300:
        raise InputError("the entries are too large to plot")
    matrices, ax = np.array([x.rounded() * nearest_double(x.scale) for x in members]), _axes(ax)
    eigenvalues, minimum = (
        np.linalg.eigvalsh(matrices),
        min_local_value(matrices, dims=dims, k=k, level=0),
    )
    if dims == (2, 2):
        others = ax.plot(grid, eigenvalues[:, 1:], color=COLOURS["positive"], alpha=0.35)
        others[0].set_label("other eigenvalues")
    ax.plot(grid, eigenvalues[:, 0], color=COLOURS["positive"], label="lowest eigenvalue")
    label = f"μ, over Schmidt rank {k}" if k > 1 else "μ, over product states"
    ax.plot(grid, minimum.upper, color=COLOURS["witness"], linewidth=2.2, label=label)
    ax.axhline(0, color="black", linewidth=0.7)
    for at, ends in enumerate(witnesses):
        style = {"color": COLOURS["witness"], "alpha": 0.1, "linewidth": 0}
        ax.axvspan(*map(float, ends), label=None if at else "witnesses", **style)
    ax.set(xlabel="a", ylabel="expectation")
    ax.margins(x=0)
    low, high = ax.get_ylim()
    ax.set_ylim(low - 0.17 * (high - low), high)  # room for the legend, below every curve
    ax.legend(loc="lower center", ncols=2, fontsize="small", frameon=False)
    return ax


def _title(result: Any, scanned: str | None) -> str:
    """Names the ensemble and its fixed parameters in words, and below them the rest of the run."""
    fixed = [
        f"{name} {value:g}" if isinstance(value, numbers.Real) else f"{name} {value!s:.20}"
        for name, value in result.parameters.items()
        if name != scanned
    ]
    words = ", ".join([_ENSEMBLES.get(result.ensemble, result.ensemble), *fixed])
    return "\n".join(textwrap.fill(literal(line), 60) for line in (words, result.title))


def draw_shares(results: Sequence[Any], parameter: str | None, ax: Any) -> Any:
    ax, first = _axes(ax), results[0]
    values = [result.parameters[parameter] for result in results] if parameter else []
    places = [v if isinstance(v, numbers.Real) else literal(str(v)) for v in values]
    for name, marker in _MARKERS[first.question].items():
        if name == "undecided" and not any(result.counts[name] for result in results):
            continue
        share, low, high = np.array([astuple(result.shares[name]) for result in results]).T
        style = {"yerr": [share - low, high - share], "color": COLOURS[name], "capsize": 2}
        label = describe_verdict(name, first._question, [result.tol for result in results])
        if parameter:
            ax.errorbar(places, share, marker=marker, markersize=3.5, label=label, **style)
        else:
            ax.bar(
                textwrap.fill(label, 13, break_on_hyphens=False, break_long_words=False),
                share,
                **style,
            )
    if parameter:
        ax.legend(frameon=False)
    label = f"share, with {first.confidence:.0%} interval"
    shares = [result.shares[name].value for result in results for name in _MARKERS[first.question]]
    if (least := min(filter(None, shares), default=1.0)) < _LEAST_SEEN:
        # Logarithmic down to the least share, and linear below it, so that 0 has a place too.
        ax.set_yscale("symlog", linthresh=10.0 ** math.floor(math.log10(least)), linscale=0.5)
        ax.set_ylim(0, 1.5)
    ax.set(title=_title(first, parameter), xlabel=literal(parameter or ""), ylabel=label)
    return ax


def draw_convergence(history: Sequence[tuple[int, float, float]], title: str, ax: Any) -> Any:
    ax, (samples, value, stderr), colour = _axes(ax), np.array(history).T, COLOURS["block-positive"]
    power = math.floor(math.log10(value.max())) if 0 < value.max() < 1e-100 else 0
    value, stderr = value / 10.0**power, stderr / 10.0**power  # Matplotlib takes 1e-290 for zero
    ax.semilogx(samples, value, marker="o", markersize=3, color=colour)
    band = value - 1.96 * stderr, value + 1.96 * stderr
    ax.fill_between(samples, *band, color=colour, alpha=0.15, linewidth=0)
    ax.ticklabel_format(axis="y", useOffset=False, useMathText=True)
    unit = f" / $10^{{{power}}}$" if power else ""
    ax.set(title=title, xlabel="samples", ylabel=f"block-positive volume{unit}, with 95% interval")
    return ax
