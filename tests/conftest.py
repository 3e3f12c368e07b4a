import os
import subprocess
import sys

import pytest

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are small, and idle threads spin
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # each of many processes would compile the source


def pytest_configure(config):
    """Shares the tests out evenly. As an option in pyproject.toml it would turn benchmarks off."""
    if config.getoption("dist", None) == "load":
        config.option.dist = "worksteal"


def pytest_sessionstart(session):
    """Before a whole run on several workers, each of which would compile every kernel itself."""
    config = session.config
    if (
        config.getoption("numprocesses", None)
        and config.args_source != pytest.Config.ArgsSource.ARGS
    ):
        subprocess.run([sys.executable, "-m", "fastwit", "compile"], stdout=subprocess.DEVNULL)
