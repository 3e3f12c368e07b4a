"""The public names, as an editor and `help()` show them."""

import inspect
import io
import re
from typing import Any, get_args, get_type_hints

import numpy as np
import pytest

import fastwit
import surface
from fastwit.base import choices
from fastwit.examples import FAMILIES
from fastwit.io.layouts import LAYOUTS
from fastwit.studies.samplers import SAMPLERS

FUNCTIONS = [item for name in fastwit.__all__ if inspect.isfunction(item := getattr(fastwit, name))]


@pytest.mark.parametrize("function", FUNCTIONS)
def test_a_function_explains_itself(function):
    text = inspect.getdoc(function)
    assert re.findall(r"^(\w+):$", text, re.MULTILINE) == ["Args", "Returns", "Raises", "Examples"]
    explained = re.findall(r"^    \**(\w+): ", text.partition("Returns:")[0], re.MULTILINE)
    assert sorted(explained) == sorted(inspect.signature(function).parameters)
    assert f"{function.__name__}(" in text.partition(">>>")[2]
    assert get_type_hints(function)["return"] is not Any


def test_results_and_errors_are_exported():
    errors = [item for item in vars(fastwit.errors).values() if inspect.isclass(item)]
    for kind in [*map(type, surface.results()), *errors]:
        assert kind.__name__ in fastwit.__all__
        assert not kind.__doc__.startswith(f"{kind.__name__}(")  # as a dataclass makes one up


def test_every_exported_class_is_among_those_that_a_release_records():
    classes = {item for item in vars(fastwit).values() if inspect.isclass(item)}
    results = {kind for kind in classes if not issubclass(kind, Exception)}
    assert results == set(map(type, surface.results()))


def test_the_choices_in_signatures_are_those_that_work():
    assert get_args(choices.EnsembleName) == tuple(SAMPLERS)
    assert get_args(choices.ExampleName) == tuple(FAMILIES)
    assert get_args(choices.Layout) == tuple(LAYOUTS)


def test_matrices_print_their_numbers():
    assert "[1/5-1i/5,    0, -2/5,      3/5]], dims=(2, 2))" in repr(fastwit.example("E", a="2/5"))
    assert "0.585786437626905" in repr(fastwit.example("chsh"))
    assert "[0.125,  3]" in repr(fastwit.load(io.StringIO("1 -2\n0.125 3")))
    long = repr(fastwit.Matrices(np.full((10**4, 4, 4), "1/3")))
    assert "..." in long
    assert len(long) < 1500
