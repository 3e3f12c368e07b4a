"""Tables and figures, as a notebook shows them."""

import io
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

import fastwit
import matrices as m
from running import run_json


def cells(result):
    table = ElementTree.fromstring(result._repr_html_())
    assert {node.tag for node in table.iter()} <= {
        "table",
        "caption",
        "thead",
        "tbody",
        "tr",
        "th",
        "td",
        "span",
    }
    return ["".join(node.itertext()) for node in table.iter() if node.tag in ("caption", "td")]


def test_tables():
    assert {"witness", "2x2", "-1", "0"} <= set(cells(fastwit.check(m.swap())))
    assert cells(fastwit.screen([m.swap()] * 3 + [-m.swap()]))[4:7] == ["witness", "3", "75.000%"]
    assert {"entangled", "0.583333 of white noise"} <= set(
        cells(fastwit.detect("II - 4/5 (XX + YY + ZZ)"))
    )
    assert {"shift", "1e-06"} <= set(cells(fastwit.repair("0.999999 II + XX + YY + ZZ")))
    assert "a positive P of trace 6" in cells(fastwit.improve("2 II - XX + YY - ZZ"))
    assert "II - XX - ZZ" in cells(fastwit.detect_measured({"XX": 0.9, "ZZ": 0.9}))
    volume = fastwit.estimate_volume(samples=100, seed=1)
    assert f"{volume.ppt_share.value:.6g}" in cells(volume)


def test_users_text_is_escaped():
    def sampler(rng, count):
        return np.ones((count, 4, 4))

    sampler.__qualname__ = name = "<script>alert(1)</script> & $x$"
    (file := io.StringIO("II + XX")).name = name
    for result in (fastwit.screen_ensemble(sampler, 3), fastwit.check(fastwit.load(file))):
        assert cells(result)[0].startswith(name)


def test_a_sweep_draws_its_minimum():
    ax = Figure().subplots()
    assert fastwit.sweep("II", "XX + YY + ZZ", (-2, 2)).plot(ax) is ax
    a, minimum = next(line for line in ax.lines if "μ" in line.get_label()).get_data()
    assert minimum == pytest.approx(1 - abs(a), abs=1e-8)


def test_a_scan_is_a_list_that_draws_error_bars():
    matplotlib.use("agg")
    scan = fastwit.screen_ensemble("gue", 500, seed=1, scan=("shift", [1, 2, 3]))
    assert isinstance(scan, list)
    ax = scan.plot()
    line, _, (bars,) = next(each for each in ax.containers if each.get_label() == "witness")
    shares = [point.shares["witness"] for point in scan]
    assert line.get_ydata().tolist() == [share.value for share in shares]
    assert bars.get_segments()[1][:, 1] == pytest.approx([shares[1].low, shares[1].high])
    matplotlib.pyplot.close(ax.figure)


def test_a_volume_is_titled_in_words_and_fit_for_print(tmp_path):
    found = fastwit.estimate_volume(section=("II", ["XX", "ZZ"]), samples=9000, seed=1)
    ax = found.plot(Figure().subplots())
    assert ax.get_title() == "your section, 2 × 2, dimension 2"
    assert ax.lines[0].get_ydata()[-1] == found.block_positive.value
    run_json("volume", "--samples", 99, "--plot", tmp_path / "v.pdf")
    assert b"/Type3" not in (tmp_path / "v.pdf").read_bytes()
