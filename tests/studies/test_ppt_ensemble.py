import numpy as np
import pytest
from scipy.stats import ks_2samp

from fastwit import InputError, sample, screen_ensemble, screen_states


@pytest.mark.parametrize(("dims", "candidates"), [((2, 2), 20_000), ((2, 3), 150_000)])
def test_it_agrees_with_rejection(dims, candidates):
    walked = sample("ppt", 4000, dims=dims, seed=1)
    drawn = sample("induced", candidates, dims=dims, seed=2)
    spectra = [np.linalg.eigvalsh(x) for x in (walked, drawn[screen_states(drawn, dims=dims).ppt])]
    assert ks_2samp(*[(each**2).sum(axis=1) for each in spectra]).pvalue > 1e-3
    assert ks_2samp(*[each[:, 0] for each in spectra]).pvalue > 1e-3


@pytest.mark.parametrize("dims", [(3, 2), (2, 8), (4, 3), (4, 4)])
def test_each_is_a_ppt_state(dims):
    x = sample("ppt", 21, dims=dims, seed=1)
    transposed = x.reshape(-1, *dims, *dims).swapaxes(1, 3).reshape(x.shape)
    assert np.linalg.eigvalsh([x, transposed]).min() > 0
    assert np.einsum("nii->n", x) == pytest.approx(np.ones(21))


def test_the_separable_share_of_the_ppt_states():
    found = screen_ensemble("bell-states", 200, question="states", dims=(3, 3), seed=1)
    assert found.separable_among_ppt.value == found.counts["separable"] / found.counts["ppt"] < 1
    assert "separable among the ppt" in found._repr_html_()
    ranked = screen_ensemble("induced", 9, question="states", dims=(3, 3), k=3, rank=99, seed=1)
    assert ranked.counts["ppt"] and ranked.separable_among_ppt is None


def test_its_limit():
    with pytest.raises(InputError, match="up to 16"):
        sample("ppt", 1, dims=(3, 6))
