"""A progress bar on stderr, which appears only on a terminal and only once work proves long."""

import sys
import threading
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Self, TextIO, TypeVar

if TYPE_CHECKING:
    import rich.progress

Item = TypeVar("Item")

_QUIET_SECONDS = 0.7
_REFRESH_SECONDS = 0.1


class Progress:
    """A thread draws the bar, so that one long value shows signs of life too."""

    def __init__(self, label: str, total: int | None) -> None:
        self._label, self._total, self._done = label, total, 0
        self._bar: rich.progress.Progress | None = None
        self._screen = threading.Lock()
        self._finished = threading.Event()
        self._painter = threading.Thread(target=self._paint, daemon=True)

    def __enter__(self) -> Self:
        if sys.stderr is not None and sys.stderr.isatty():
            self._painter.start()
        return self

    def __exit__(self, *_error: object) -> None:
        self._finished.set()
        if self._painter.is_alive():
            self._painter.join()

    def counting(self, items: Iterable[Item]) -> Iterator[Item]:
        for item in items:
            self._done += 1
            yield item

    def write(self, stream: TextIO, pieces: Iterable[str]) -> None:
        """Write whole lines, taking the bar away first where both would share the screen."""
        if not stream.isatty():
            stream.writelines(pieces)
            return
        for piece in pieces:
            with self._screen:
                self._hide()
                stream.write(piece)
                stream.flush()

    def _hide(self) -> None:
        if self._bar is not None and self._bar.live.is_started:
            self._bar.stop()

    def _paint(self) -> None:
        if self._finished.wait(_QUIET_SECONDS):
            return
        from rich import console, control, progress

        self._bar = bar = progress.Progress(
            progress.SpinnerColumn(),
            progress.TextColumn(self._label),
            progress.BarColumn(),
            progress.MofNCompleteColumn(),
            progress.TimeElapsedColumn(),
            progress.TimeRemainingColumn(),
            console=console.Console(stderr=True),
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        task = bar.add_task("", total=self._total)
        while not self._finished.is_set():
            with self._screen:
                bar.update(task, completed=self._done)
                if not bar.live.is_started:
                    # Another command of the pipeline may have a bar on this line.
                    bar.console.control(control.Control.move_to_column(0))
                    bar.start()
                bar.refresh()
            self._finished.wait(_REFRESH_SECONDS)
        with self._screen:
            self._hide()
