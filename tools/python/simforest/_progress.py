"""Shows a job's progress, and logs its notes."""

from __future__ import annotations

import logging
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from ._errors import in_python_words

if TYPE_CHECKING:
    from typing_extensions import Self

Progress = bool | Callable[[str, int, int | None], object] | None
"""Whether to show a bar, or what to call with a stage, the amount done and the total. `None` shows
a bar on a terminal and in a notebook."""

logger = logging.getLogger("simforest")


class Watcher:
    """Notes about files below `hidden` are dropped: the package wrote those itself."""

    def __init__(self, progress: Progress = False, hidden: str | None = None) -> None:
        if progress is None:
            progress = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
        self.progress, self.hidden = progress, hidden
        self.current: tuple[str, int | None, str] = ("", None, "")
        self.bar: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self.bar is not None:
            self.bar.close()
        self.bar = None

    def stage(self, name: str, total: int | None, unit: str) -> None:
        self.__exit__()
        self.current = (name, total, unit)
        if callable(self.progress):
            self.progress(name, 0, total)

    def update(self, done: int) -> None:
        """A stage gets its bar only once it has taken a moment."""
        name, total, unit = self.current
        if callable(self.progress):
            self.progress(name, done, total)
        elif self.progress and name:
            if self.bar is None:
                from tqdm.auto import tqdm

                self.bar = tqdm(
                    desc=name, total=total, unit=f" {unit}", unit_scale=True, leave=False
                )
            self.bar.update(done - self.bar.n)

    def note(self, text: str) -> None:
        if self.hidden is None or not text.startswith(self.hidden):
            logger.warning("%s", in_python_words(text))
        elif "skip" in text or "--raw" in text:
            logger.warning("%s", in_python_words(text.split(": ", 1)[-1]))
