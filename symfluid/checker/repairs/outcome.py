"""What a search for repairs found and tried, as a report shows it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from symfluid.checker.verdicts import Verdict


class RepairedText(NamedTuple):
    """A repaired text, with the stretches of it that are new. A removal leaves an empty one."""

    label: str
    text: str
    changed: tuple[tuple[int, int], ...]

    def marked_lines(self) -> Iterator[str]:
        start = 0
        for line in self.text.rstrip().expandtabs(1).split("\n"):
            marks = [" "] * (len(line) + 1)
            for first, last in self.changed:
                for place in range(max(first, start), max(last, first + 1)):
                    if place - start < len(marks):
                        marks[place - start] = "^"
            yield from filter(None, (line.rstrip(), "".join(marks).rstrip()))
            start += len(line) + 1


@dataclass(frozen=True)
class Repair:
    """One change to the user's text, and the verdict of a full check of the result."""

    change: str
    verdict: Verdict
    _entries: tuple[RepairedText, ...] = field(repr=False)

    @property
    def entries(self) -> dict[str, str]:
        """The new text of each claim, side or abbreviation that the change touches."""
        return {entry.label: entry.text for entry in self._entries}

    @property
    def formula(self) -> str:
        """The repaired text or, where there are several, a line for each."""
        if len(self._entries) == 1:
            return self._entries[0].text
        return "\n".join(f"{label} = {text}" for label, text in self.entries.items())

    def _document(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("formula", "change", "verdict", "entries")}


@dataclass(frozen=True)
class RepairSearch:
    repairs: tuple[Repair, ...] = ()
    # How many changes were tried, by the kind of slip.
    tried: dict[str, int] = field(default_factory=dict, hash=False)
    # Why the search did not start or did not end, if that was so.
    remark: str = ""

    def _lines(self, paint: Callable[[str], str] = str) -> Iterator[str]:
        for repair in self.repairs:
            yield f"repair ({paint(repair.verdict)}): {repair.change}"
            for entry in repair._entries:
                yield f"  {entry.label}:"
                yield from (f"    {line}" for line in entry.marked_lines())
        if self.tried and not self.repairs:
            yield f"no repair was found among {sum(self.tried.values()):,} single changes, for"
            yield from (f"  {kind}: {count:,}" for kind, count in self.tried.items())
        if self.remark:
            yield self.remark

    def _document(self) -> dict[str, Any]:
        return {
            "repairs": [repair._document() for repair in self.repairs],
            "repair_search": {"tried": dict(self.tried), "remark": self.remark},
        }
