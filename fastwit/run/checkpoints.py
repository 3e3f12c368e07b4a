"""Checkpoints: JSON with the run's parameters, its state after some chunks, and a checksum."""

import hashlib
import json
import os
from pathlib import Path
from typing import Any

from fastwit.errors import InputError
from fastwit.io.writing import write_json
from fastwit.io.writing.atomic import check_writable, is_stream

FORMAT = "fastwit-checkpoint"
FORMAT_VERSION = 1


def _checksum(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


class Checkpoint:
    """With no path it keeps nothing."""

    def __init__(self, path: Any) -> None:
        if path is not None and not isinstance(path, str | os.PathLike):
            raise InputError(f"checkpoint must be a path, not a {type(path).__name__}")
        self.path = None if path is None else Path(path)
        self.stored: dict[str, Any] | None = None
        if self.path:
            check_writable(self.path)
            if is_stream(self.path):
                raise InputError(f"{self.path}: a checkpoint must be an ordinary file")
            self.stored = self._read(self.path) if self.path.exists() else None

    @staticmethod
    def _read(path: Path) -> dict[str, Any]:
        try:
            document = json.loads(path.read_bytes())
            if document["format"] == FORMAT and document["version"] > FORMAT_VERSION:
                raise InputError(f"{path}: this checkpoint is from a later release of fastwit")
            if document["format"] == FORMAT and document["sha256"] == _checksum(
                document["content"]
            ):
                return document["content"]
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from None
        except InputError:
            raise
        except (ValueError, LookupError, TypeError, RecursionError):
            pass
        raise InputError(f"{path}: a damaged checkpoint, or none at all; it was left as it is")

    def seed(self, seed: Any) -> Any:
        """Returns the seed to use. A run that was given none resumes with the one that it drew."""
        return self.stored["parameters"].get("seed") if seed is None and self.stored else seed

    def resume(self, parameters: dict[str, Any]) -> tuple[int, Any] | None:
        """Returns how many chunks are done and the state after them, or None for a new run."""
        if not self.stored:
            return None
        wanted, stored = json.loads(json.dumps(parameters)), self.stored["parameters"]
        # A run about witnesses stores no question, as none did before there was a choice.
        old, new = (run.get("question", "witnesses") for run in (stored, wanted))
        if old != new and stored.get("study") == wanted.get("study"):
            raise InputError(
                f"{self.path}: a checkpoint of a run about {old}, and this run is about {new}; "
                "give each its own file"
            )
        for key in [*wanted, *stored]:
            if key == "matrices" and wanted.get(key) != stored.get(key):
                raise InputError(f"{self.path}: a checkpoint of other matrices; give each its own")
            if wanted.get(key) != stored.get(key):
                raise InputError(
                    f"{self.path}: a checkpoint of a run with other parameters: "
                    f"its {key} is {stored.get(key)}, not {wanted.get(key)}"
                )
        return self.stored["done"], self.stored["state"]

    def save(self, parameters: dict[str, Any], done: int, state: Any) -> None:
        if self.path:
            content = {"parameters": parameters, "done": done, "state": state}
            header = {"format": FORMAT, "version": FORMAT_VERSION, "sha256": _checksum(content)}
            write_json(self.path, header | {"content": content})
