"""Each benchmark records ratios taken within this run, and the summary sets them beside targets."""

import time

import pytest

FIGURES = []
collect_ignore = ["mutation.py"]  # it needs the extra `mutation`, and has no examples to run


@pytest.fixture
def record(benchmark):
    def add(what, value, target=""):
        benchmark.extra_info[what] = value
        FIGURES.append((what, value, target))
        print(f"\n{what}: {value:.4g}")  # for `pytest -s`, as a whole run takes long

    return add


@pytest.fixture
def race(benchmark):
    """The least time of each function. They take turns, so that noise falls on all alike."""

    def least_times(measured, *others, rounds=7):
        times = [[] for _ in others]

        def run_the_others():
            for function, own in zip(others, times, strict=True):
                start = time.perf_counter()
                function()
                own.append(time.perf_counter() - start)

        benchmark.pedantic(measured, setup=run_the_others, rounds=rounds, warmup_rounds=1)
        return benchmark.stats.stats.min, *map(min, times)

    return least_times


def pytest_terminal_summary(terminalreporter):
    terminalreporter.section("figures, and their targets")
    for what, value, target in FIGURES:
        terminalreporter.write_line(f"{what:<68}{value:>11.4g}   {target}")
