"""Shows a job's progress, and logs its notes."""

from __future__ import annotations

import logging
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from ._errors import in_python_words

if TYPE_CHECKING:
    from typing_extensions import Self

Progress = bool | Callable[[str, int, int | None], object] | None
"""Whether to show a bar, or what to call with a stage, the amount done and the total. `None` shows
a bar on a terminal and in a notebook."""

logger = logging.getLogger("simforest")


class Stage(NamedTuple):
    """One stage of a job. `total` is its amount of work in `unit`s, if that is known."""

    name: str
    total: int | None
    unit: str


def is_interactive() -> bool:
    """Says whether a person is likely to see a bar, in a notebook or on a terminal."""
    return "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())


class Watcher:
    """Receives a job's reports from the Rust core, which calls `stage`, `update` and `note`.

    Use it in a `with` statement, so that its last bar is closed.
    """

    def __init__(self, progress: Progress = False, scratch_folder: str | None = None) -> None:
        """`scratch_folder` holds any input files that the package wrote itself."""
        self.progress = is_interactive() if progress is None else progress
        self.scratch_folder = scratch_folder
        self.current_stage = Stage(name="", total=None, unit="")
        self.bar: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._close_bar()

    def stage(self, name: str, total: int | None, unit: str) -> None:
        """Begins a stage, which ends the one before."""
        self._close_bar()
        self.current_stage = Stage(name, total, unit)
        if callable(self.progress):
            self.progress(name, 0, total)

    def update(self, done: int) -> None:
        """Shows how much of the stage is done. A stage that ends before any update gets no bar."""
        stage = self.current_stage
        if callable(self.progress):
            self.progress(stage.name, done, stage.total)
        elif self.progress and stage.name:
            if self.bar is None:
                self._open_bar()
            self.bar.update(done - self.bar.n)

    def note(self, text: str) -> None:
        """Logs a note as a warning.

        A note about a scratch file mostly concerns syntax that the user did not choose, and is
        dropped. Those about skipped rows or raw values concern the data, and only lose the path.
        """
        if self.scratch_folder is None or not text.startswith(self.scratch_folder):
            logger.warning("%s", in_python_words(text))
        elif "skip" in text or "--raw" in text:
            without_path = text.split(": ", 1)[-1]
            logger.warning("%s", in_python_words(without_path))

    def _open_bar(self) -> None:
        """Shows a bar for the current stage. tqdm is imported only now, since few calls need it."""
        from tqdm.auto import tqdm

        stage = self.current_stage
        self.bar = tqdm(
            desc=stage.name, total=stage.total, unit=f" {stage.unit}", unit_scale=True, leave=False
        )

    def _close_bar(self) -> None:
        """Removes the bar, if one is shown."""
        if self.bar is not None:
            self.bar.close()
        self.bar = None
