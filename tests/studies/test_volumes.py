import math

import numpy as np
import pytest

import matrices as m
from fastwit import Estimate, InputError, estimate_volume, sample, screen, sweep
from fastwit.base.question import Question
from fastwit.studies.figures import COLOURS
from fastwit.studies.samplers import contractions
from fastwit.studies.volume.estimating import _estimate
from fastwit.studies.volume.steering import SEARCHES, Steering
from pictures import painted
from running import run, run_json


def volume_of_states(n):
    """Życzkowski and Sommers."""
    gammas = math.prod(math.gamma(k) for k in range(1, n + 1))
    return n**0.5 * (2 * math.pi) ** (n * (n - 1) / 2) * gammas / math.gamma(n * n)


def word(*indices):
    return np.kron(*m.PAULI[list(indices)])


def assert_near(estimate, value, stderr=0.0):
    assert abs(estimate.value - value) <= 4 * math.hypot(estimate.stderr, stderr) + 1e-6 * value
    assert estimate.stderr <= 0.1 * value


@pytest.mark.parametrize(
    ("section", "truths"),
    [
        (
            "trace-one",
            {"positive": volume_of_states(4), "ppt_share": 8 / 33, "witness_fraction": 9 / 10},
        ),
        ("unital", {"witness_fraction": 20 / 21}),
        ("bell-diagonal", {"witness_fraction": 2 / 3, "block_positive": 1, "ppt_share": 1 / 2}),
    ],
)
def test_intervals_cover_known_values(section, truths):
    runs = [estimate_volume(section=section, samples=8000, seed=seed) for seed in range(200)]
    for name, truth in truths.items():
        errors = np.array(
            [(getattr(r, name).value - truth) / getattr(r, name).stderr for r in runs]
        )
        assert 0.9 <= (abs(errors) < 1.96).mean() <= 0.99
        assert abs(errors.mean()) < 0.3


@pytest.mark.parametrize(
    ("section", "first", "samples"),
    [("trace-one", 0, 3e6), ("trace-preserving", 0, 2e6), ("unital", 1, 3e5)],
)
def test_three_estimators_agree(section, first, samples):
    words = [
        word(i, j) for i in range(first, 4) for j in range(section != "trace-one", 4) if i or j
    ]
    found = estimate_volume(section=section, samples=100_000, seed=1)
    by_hand = estimate_volume(section=(np.eye(4) / 4, words), samples=100_000, seed=1)
    hits = estimate_volume(section=section, method="hit-or-miss", samples=samples, seed=1)
    assert by_hand.dimension == hits.dimension == len(words)
    for other in (by_hand, hits):
        assert_near(other.block_positive, *vars(found.block_positive).values())
    assert_near(by_hand.positive, *vars(found.positive).values())


def test_sections_away_from_the_identity():
    # The plane t3 = 1/2 cuts a square from the cube, and a rectangle from the tetrahedron.
    plane = [word(1, 1), word(1, 1) + 3 * word(2, 2)]
    found = estimate_volume(
        section=((np.eye(4) + word(3, 3) / 2 + 9 * word(1, 1)) / 4, plane), samples=4000, seed=1
    )
    assert_near(found.block_positive, 1)
    assert_near(found.positive, 3 / 8)
    assert_near(found.ppt, 1 / 8)
    # Along this line the states lie wholly to one side of the point nearest to I.
    origin = np.diag([0.9, -0.2, 0.15, 0.15])
    line = estimate_volume(section=(origin, [np.diag([-1, 1, 0.5, -0.5])]), samples=500, seed=1)
    assert_near(line.positive, 0.1 * 2.5**0.5)
    empty = estimate_volume(section=(np.eye(4) + 2 * word(3, 3), plane), samples=100, seed=1)
    assert empty.block_positive.value == 0
    assert empty.to_dict()["witness_fraction"]["value"] is None


def test_three_by_two_is_calibrated_on_the_states():
    found = estimate_volume(dims=(3, 2), samples=139_968, seed=1)
    assert (found.dimension, found.method) == (35, "radial, annealed")
    assert_near(found.positive, volume_of_states(6))


def hit_or_miss_among_contractions(count):
    """The 3 x 2 trace-preserving volume, from candidates whose total volume is Selberg's."""
    parts = contractions(np.random.default_rng(1), 3 * count, 3).reshape(count, 3, 3, 3)
    x = np.eye(6) + np.einsum("nkij,kab->niajb", parts, m.PAULI[1:]).reshape(count, 6, 6)
    hits = count - screen(x, dims=(3, 2)).counts["not-block-positive"]
    selberg = 2**9 * math.prod(
        math.factorial(j) ** 2 * math.factorial(j + 1) / math.factorial(j + 3) for j in range(3)
    )
    candidates = ((2 * math.pi) ** 3 / 12 * selberg) ** 3 * (2**0.5 / 6) ** 27
    return candidates * hits / count, candidates * hits**0.5 / count


def test_three_by_two_agrees_with_hit_or_miss():
    found = estimate_volume(section="trace-preserving", dims=(3, 2), samples=139_968, seed=2)
    assert_near(found.block_positive, *hit_or_miss_among_contractions(100_000))


def volume_of_real_states(n):
    """From the Wishart integral, with √n 2^(n(n-1)/4) for the Hilbert-Schmidt metric."""
    gammas = math.prod(math.gamma((k + 1) / 2) for k in range(1, n + 1))
    return n**0.5 * (2 * math.pi) ** (n * (n - 1) / 4) * gammas / math.gamma(n * (n + 1) / 2)


def test_real_matrices():
    found = estimate_volume(section="real", samples=200_000, seed=1)
    hits = estimate_volume(section="real", samples=1e6, seed=1, method="hit-or-miss")
    assert found.dimension == 9
    assert_near(found.positive, volume_of_real_states(4))
    assert_near(found.ppt_share, 29 / 64)
    assert_near(hits.block_positive, *vars(found.block_positive).values())


def test_two_qutrits():
    """The real section, as it is the quickest. docs/volumes.md has the complex one."""
    found = estimate_volume(section="real", dims=(3, 3), samples=1, seed=1, level=1)
    assert found.positive.stderr < 0.45 * found.positive.value
    assert abs(found.positive.value - volume_of_real_states(9)) < 4 * found.positive.stderr
    assert found.block_positive.value > 1000 * found.positive.value
    # At level 1, what is proved is what is decomposable.
    assert 0.3 < found.decomposable_share.value == pytest.approx(1 - found.unproved_share.value)
    assert found.to_dict()["unproved_share"]["value"] > 0


def test_the_error_so_far_is_reported():
    seen = []
    found = estimate_volume(relative_error=4e-3, seed=1, watch=lambda *point: seen.append(point))
    assert seen[-1] == (
        found.samples,
        pytest.approx(found.block_positive.stderr / found.block_positive.value),
    )
    assert seen[0][1] > seen[-2][1] > 4e-3 >= seen[-1][1]


def test_a_requested_error():
    found = estimate_volume(relative_error=0.003, seed=2)
    assert 0.002 < found.block_positive.stderr / found.block_positive.value <= 0.003
    assert found.witness.value == pytest.approx(found.block_positive.value - found.positive.value)
    assert estimate_volume(relative_error=1e-9, samples=1000).samples == 1000


def test_the_command(tmp_path):
    command = "volume", "--section", "unital", "--samples", "2e4", "--seed", 3
    expected = estimate_volume(section="unital", samples=20_000, seed=3).to_dict()
    assert run_json(*command, "--plot", tmp_path / "v.png") == expected
    assert painted(tmp_path / "v.png", COLOURS["block-positive"]).sum() > 20
    run_json(*command, "--plot", tmp_path / "v.pdf")
    assert (tmp_path / "v.pdf").read_bytes().startswith(b"%PDF")
    (tmp_path / "cube.txt").write_text("II/4\nA = XX\nB = YY\nC = ZZ")
    assert (
        "dimension 3" in run("volume", "--section", tmp_path / "cube.txt", "--samples", 99).stdout
    )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"section": "all"}, "one of trace-one"),
        ({"dims": (5, 3)}, "d x 2"),
        ({"dims": (3, 4), "k": 2}, "3 x 3 with k = 2"),
        ({"dims": (2, 2, 2), "section": "unital"}, "two factors"),
        ({"dims": (3, 3), "method": "hit-or-miss"}, "never hit"),
        ({"samples": 0}, "samples"),
        ({"relative_error": 0}, "relative_error"),
        ({"section": ("II", ["II + XX"])}, "not traceless"),
        ({"section": ("II", ["XX", "2 XX"])}, "independent"),
        ({"section": ("XX", ["ZZ"])}, "positive trace"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(InputError, match=cause):
        estimate_volume(**options)


def test_a_section_within_the_boundary():
    coherence = np.zeros((4, 4))
    coherence[0, 3] = coherence[3, 0] = 1
    disc = np.diag([0.5, 0, 0, 0.5]), [coherence, np.diag([1, 0, 0, -1])]
    found = estimate_volume(section=disc, samples=20_000, seed=1)
    assert found.method == "hit-or-miss"
    assert_near(found.positive, math.pi / 2)


def test_a_centre_whose_partial_transpose_is_larger():
    origin = np.array([[37, 9, 0, 8], [9, 37, 0, -8], [0, 0, 46, 0], [8, -8, 0, 39]])
    direction = np.array([[11, 5, -1, -5], [5, -1, -2, -5], [-1, -2, -10, 3], [-5, -5, 3, 0]])
    lines = [sweep(f(origin), f(direction), (-99, 99)) for f in (np.array, m.partial_transpose)]
    lows, highs = zip(*[map(float, line.positive) for line in lines], strict=True)
    found = estimate_volume(section=(origin, [direction]), samples=4000, seed=1)
    assert_near(found.ppt, (min(highs) - max(lows)) * np.linalg.norm(direction))


def test_three_qubits():
    seen = []
    found = estimate_volume(dims=(2, 2, 2), samples=1, seed=1, threads=2, progress=seen.append)
    assert abs(found.positive.value - volume_of_states(8)) < 4 * found.positive.stderr
    assert found.correction > 0.95 and not found.warnings and sum(seen) == found.samples
    assert 0 < found.unproved_share.value < 1e-3 and 0.3 < found.decomposable_share.value < 0.9


def test_what_is_positive_on_schmidt_rank_two_on_two_qutrits_is_decomposable():
    """Yang, Leung and Tang, Linear Algebra Appl. 503, 233."""
    found = estimate_volume(section="real", dims=(3, 3), k=2, samples=1, seed=1)
    assert found.decomposable_share.value == pytest.approx(1)
    assert 1 < found.block_positive.value / volume_of_real_states(9) < 100
    assert found.to_dict()["k"] == 2 and "Schmidt rank 2" in found.title


def test_every_partial_transpose_of_three_qubits_counts():
    x = sample("gue", 9, dims=(2, 2, 2), trace=0, seed=1)
    flips = [x.reshape(9, *[2] * 6).swapaxes(f, f + 3).reshape(x.shape) for f in (1, 2, 3)]
    expected = np.linalg.eigvalsh([x, *flips])[..., 0].min(axis=0)
    assert Steering("ppt", Question((2, 2, 2)), 9)(x) == pytest.approx(expected, rel=1e-5)


def test_a_weak_search_is_warned_of(monkeypatch, caplog):
    monkeypatch.setitem(SEARCHES, ((3, 3), 1), (8, 1))
    found = estimate_volume(section="real", dims=(3, 3), samples=1, seed=1, level=0)
    assert found.correction < 0.5 and "missed many minima" in caplog.text
    assert found.warnings[0] in caplog.text


def test_a_volume_below_the_smallest_double():
    found = _estimate(2.0, 0.5, -400 * math.log(10))
    assert (found.value, found.relative_error) == (0, 0.25)
    assert found.log10 == pytest.approx(math.log10(2) - 400)
    assert repr(found) == "Estimate(value=2.00000e-400, stderr=5.0e-401)"
    assert (Estimate(100.0, 5.0).log10, Estimate(100.0, 5.0).relative_error) == (2, 0.05)


def test_chains_report_before_they_end_and_say_why_they_go_on(monkeypatch, caplog):
    monkeypatch.setattr("fastwit.studies.volume.progress._SECONDS", 0.0)
    seen = []
    found = estimate_volume(
        dims=(3, 2), relative_error=0.5, seed=1, threads=1, progress=seen.append
    )
    assert 0 < next(filter(None, seen)) < found.samples / 128 and sum(seen) == found.samples
    assert "The run goes on to 128" in caplog.text
