import json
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


@pytest.fixture(scope="session")
def referee_folder(tmp_path_factory):
    return tmp_path_factory.mktemp("referee")


@pytest.fixture
def referee(referee_folder, monkeypatch, capsys):
    """Runs checker.py on two documents, in this process. Gives its status and all that it said."""

    from fastwit.certificates import checker

    def ask(matrix, certificate, *options):
        paths = []
        for name, content in ("matrix", matrix), ("proof", certificate):
            suffix = {bytes: ".npy", tuple: ".jsonl"}.get(
                type(content), ".json"
            )  # a tuple of lines
            lines = content if isinstance(content, tuple) else [content]
            text = "\n".join(
                x if isinstance(x, str) else json.dumps(x, default=repr) for x in lines
            )
            paths.append(referee_folder / (name + suffix))
            paths[-1].write_bytes(content if isinstance(content, bytes) else text.encode())
        monkeypatch.setattr(sys, "argv", ["checker.py", *map(str, paths), *options])
        try:
            status = checker.main()
        except SystemExit as stop:
            status = stop.code
        return status, "".join(capsys.readouterr())

    return ask
