"""A batch whose last step gives a line of text for each matrix, which is streamed to a file.

Chunks are folded in order, so the lines are too, and none is held for long. They go to a draft,
such as proofs.jsonl.unfinished, which is locked, and replaces proofs.jsonl once it is complete. A
checkpoint notes how much of it is done. Whatever follows that is cut off when the run resumes.
"""

import os
import shutil
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any, NamedTuple

from fastwit.batches.pieces import Pieces
from fastwit.errors import InputError
from fastwit.io.writing import check_output
from fastwit.io.writing.atomic import followed, is_stream, take_permissions, writing_to
from fastwit.io.writing.locks import claim, is_at, release
from fastwit.run.batches import DONE, BatchStudy, Found, Job
from fastwit.run.running import Runner

PROVING = 1  # the step that gives the column "lines"


class _Written(NamedTuple):
    lines: int = 0
    size: int = 0
    checksum: int = 0

    def starts(self, file: IO[bytes]) -> bool:
        """Tells whether a file starts with these lines."""
        left, checksum = self.size, 0
        file.seek(0)
        while left and (part := file.read(min(left, 1 << 20))):
            left, checksum = left - len(part), zlib.crc32(part, checksum)
        return not left and checksum == self.checksum


class ProofStudy(BatchStudy):
    def __init__(self, job: Job, pieces: Pieces, runner: Runner, path: Any) -> None:
        super().__init__(job, pieces, runner)
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"certificates must be a path, not a {type(path).__name__}")
        check_output(Path(path), [".jsonl"], runner.checkpoint.path)
        if is_stream(Path(path)):
            raise InputError(f"{path}: certificates need an ordinary file")
        self._path, self._written = followed(Path(path)).absolute(), _Written()
        self._draft_path = self._path.with_name(f"{self._path.name}.unfinished")
        if self._path.exists() and not os.access(self._path, os.W_OK):
            raise InputError(f"{path}: the file is not writable")

    @contextmanager
    def running(self) -> Iterator[None]:
        with writing_to(self._path):
            self._draft = draft = self._draft_path.open("a+b")  # to append can leave no gap
        try:
            if not claim(draft, self._draft_path):
                raise InputError(f"{self._path}: another run is writing it; give each its own file")
            take_permissions(self._path, self._draft_path)
            try:
                with super().running():
                    yield
            except BaseException:
                with suppress(OSError):
                    if is_at(draft, self._draft_path) and not draft.seek(0, os.SEEK_END):
                        release(draft, self._draft_path)
                raise
            self._append(b"")
            with writing_to(self._path):
                if not self._written.starts(draft):
                    raise self._disturbed()
                os.fsync(draft.fileno())
                release(draft, self._draft_path, self._path)
        finally:
            with suppress(OSError):  # a write that failed has been reported
                draft.close()

    def _disturbed(self) -> InputError:
        return InputError(
            f"{self._draft_path}: it was moved, shortened or changed while this run was writing "
            f"its proofs there; {self._path.name} was left as it is"
        )

    def _append(self, text: bytes) -> None:
        """Ends the draft with this text, after the lines that count as written."""
        with writing_to(self._path):
            size = self._draft.seek(0, os.SEEK_END)
            if size < self._written.size or not is_at(self._draft, self._draft_path):
                raise self._disturbed()
            if size > self._written.size:
                self._draft.truncate(self._written.size)
            self._draft.write(text)
            self._draft.flush()

    def fold(self, state: Found, chunk: int, result: Any) -> Found:
        lines = result.columns.pop("lines", None)
        state = super().fold(state, chunk, result)  # which refuses the lines of a changed input
        if lines is not None:
            self._append(text := b"".join(lines))
            count, size, crc = self._written
            self._written = _Written(count + len(lines), size + len(text), zlib.crc32(text, crc))
        return state

    def so_far(self, state: Found) -> str:
        place = f". Their proofs are in {self._draft_path}" if self._written.lines else ""
        return super().so_far(state) + place

    def stored(self, state: Found) -> dict[str, Any]:
        with writing_to(self._path):
            os.fsync(self._draft.fileno())  # the lines must outlast a power cut, as the count does
        return super().stored(state) | {"written": list(self._written)}

    def restored(self, stored: dict[str, Any]) -> Found:
        state, self._written = super().restored(stored), _Written(*stored["written"])
        with writing_to(self._path):
            if not (self._written.starts(self._draft) or self._copy_from_final_file()):
                raise InputError(
                    f"{self._draft_path}: it does not start with the {self._written.lines:,} lines "
                    f"that the checkpoint has written, and nor does {self._path.name}; restore it, "
                    "or delete the checkpoint to start again"
                )
        later = state.columns["step"][self._written.lines :]
        later[later == DONE] = PROVING  # if the run stopped in the middle of a fold
        state.done = self._written.lines
        return state

    def _copy_from_final_file(self) -> bool:
        """Starts the draft from the file of proofs itself, if that has the written lines.

        It has them once the run is complete, or if a release that kept no draft began the run.
        """
        with suppress(FileNotFoundError), self._path.open("rb") as final:
            if self._written.starts(final):
                self._draft.truncate(final.seek(0))
                shutil.copyfileobj(final, self._draft)
                return True
        return False
