"""All that was passed over or interpreted, so that neither happens in silence."""

from collections.abc import Iterator


class ReadingNotes:
    def __init__(self) -> None:
        self._skipped_lines, self._first_skipped = 0, ""
        self._by_topic: dict[str, str] = {}
        self.ignored_columns: dict[str, None] = {}

    def skipped_line(self, line: str) -> None:
        self._skipped_lines += 1
        self._first_skipped = self._first_skipped or line

    def add(self, topic: str, note: str) -> None:
        """Only the first note on a topic is kept."""
        self._by_topic.setdefault(topic, note)

    def __iter__(self) -> Iterator[str]:
        if self._skipped_lines:
            more = f" and {self._skipped_lines - 1:,} more" * (self._skipped_lines > 1)
            yield f"skipped as titles or comments: line {self._first_skipped}{more}"
        yield from self._by_topic.values()
        if self.ignored_columns:
            yield f"ignored columns: {', '.join(self.ignored_columns)}"
