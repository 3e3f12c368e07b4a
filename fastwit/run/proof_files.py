"""A batch whose last step gives a line of text for each matrix, which is streamed to a file.

Chunks are folded in order, so the lines are too, and none is held for long. A checkpoint notes how
much of the file is done. Whatever follows that is cut off when the run resumes.
"""

import os
import zlib
from pathlib import Path
from typing import Any, NamedTuple

from fastwit.errors import InputError
from fastwit.inputs.pieces import Pieces
from fastwit.io.writing import check_output
from fastwit.io.writing.atomic import is_stream
from fastwit.run.batches import DONE, BatchStudy, Found, Job
from fastwit.run.running import Runner

PROVING = 1  # the step that gives the column "lines"


class _Written(NamedTuple):
    lines: int = 0
    size: int = 0
    checksum: int = 0


class ProofStudy(BatchStudy):
    def __init__(self, job: Job, pieces: Pieces, runner: Runner, path: Any) -> None:
        super().__init__(job, pieces, runner)
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"certificates must be a path, not a {type(path).__name__}")
        self._path, self._written = Path(path), _Written()
        check_output(self._path, [".jsonl"], runner.checkpoint.path)
        if is_stream(self._path):
            raise InputError(f"{path}: certificates need an ordinary file")

    def append(self, text: bytes) -> None:
        """Ends the file with this text, after the lines that count as written."""
        try:
            with self._path.open("ab") as file:
                file.truncate(self._written.size)
                file.write(text)
        except OSError as error:
            raise InputError(f"{self._path}: cannot write it: {error.strerror}") from None

    def fold(self, state: Found, chunk: int, result: Any) -> Found:
        if (lines := result.columns.pop("lines", None)) is None:
            return super().fold(state, chunk, result)
        self.append(text := b"".join(lines))
        state, (count, size, checksum) = super().fold(state, chunk, result), self._written
        self._written = _Written(count + len(lines), size + len(text), zlib.crc32(text, checksum))
        return state

    def stored(self, state: Found) -> dict[str, Any]:
        return super().stored(state) | {"written": list(self._written)}

    def restored(self, stored: dict[str, Any]) -> Found:
        state, self._written = super().restored(stored), _Written(*stored["written"])
        if not self._is_intact():
            raise InputError(
                f"{self._path}: it does not start with the {self._written.lines:,} lines that the "
                "checkpoint has written; restore it, or delete the checkpoint to start again"
            )
        later = state.columns["step"][self._written.lines :]
        later[later == DONE] = PROVING  # if Ctrl-C came in the middle of a fold
        state.done = self._written.lines
        return state

    def _is_intact(self) -> bool:
        left, checksum = self._written.size, 0
        try:
            with self._path.open("rb") as file:
                while left and (part := file.read(min(left, 1 << 20))):
                    left, checksum = left - len(part), zlib.crc32(part, checksum)
        except OSError:
            pass
        return not left and checksum == self._written.checksum
