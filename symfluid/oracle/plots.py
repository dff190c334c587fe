"""The pictures: a measure's curves over a grid, and a backend's correct digits."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, NamedTuple, TypeVar

from symfluid.core.errors import InputError, LimitError
from symfluid.core.exact import brief
from symfluid.models import notation
from symfluid.models.measures import ARGUMENTS
from symfluid.oracle import axes
from symfluid.oracle.axes import Size
from symfluid.oracle.grade import FAIL, PASS, UNDERFLOW, Grade, Tolerance
from symfluid.oracle.grid import Grid, Row, numeric_parameters
from symfluid.oracle.tables.entries import Entry

MAX_CURVES = 40

_STEPPED = ("i", "j", "n", "start")
_MOST_POINTS_MARKED = 25
_LEGEND_ROWS = 14
_TITLE_WIDTH = 55
_MOST_PANELS = 3
_ROW = "row"
_STYLES = {
    PASS: {"marker": "o", "color": "tab:blue", "markersize": 4},
    UNDERFLOW: {"marker": "v", "color": "tab:gray", "markersize": 5},
    FAIL: {"marker": "x", "color": "tab:red", "markersize": 6},
}


class Curves:
    """The longest sweep runs along the axis; each combination of the others is a curve."""

    def __init__(self, grid: Grid) -> None:
        # A state of several variables can label a curve, but has no place on an axis.
        numbers = [
            name for name, sweep in grid.swept.items() if _scalars({name: next(iter(sweep))})
        ]
        if not numbers:
            raise InputError("--plot needs a sweep of numbers to draw, such as x=0:10:0.1")
        self._across = max(
            numbers,
            key=lambda name: (name not in _STEPPED, grid.swept[name].size, name in ARGUMENTS),
        )
        self._others = [name for name in grid.swept if name != self._across]
        count = grid.size // grid.swept[self._across].size
        if count > MAX_CURVES:
            raise LimitError(f"{count:,} curves are past the limit of {MAX_CURVES} in one picture")
        self._curves: dict[str, list[tuple[Size, Size]]] = defaultdict(list)
        self._title = self._measure = ""

    def recording(self, results: Iterable[tuple[Row, str]]) -> Iterator[tuple[Row, str]]:
        for row, unreached in results:
            inputs = numeric_parameters(row.model) | row.arguments
            if not self._title:
                fixed = [name for name in inputs if name not in (self._across, *self._others)]
                self._title = _title(row.model._family, _assignments(inputs, fixed))
                self._measure = notation.measure(row.measure, row.arguments)
            point = Size.of_rational(inputs[self._across]), Size.of_value(row.value)
            self._curves[", ".join(_assignments(inputs, self._others))].append(point)
            yield row, unreached

    def draw(self, figure: Any) -> None:
        panel = figure.add_subplot(title=self._title, xlabel=f"${notation.symbol(self._across)}$")
        points = [point for curve in self._curves.values() for point in curve]
        log_x = axes.is_geometric([x for x, _ in points])
        log_y = axes.spans_decades([y for _, y in points])
        hidden = 0
        for index, (label, curve) in enumerate(self._curves.items()):
            xs = axes.positions([x for x, _ in curve], log_x)
            ys = axes.positions([y for _, y in curve], log_y)
            shown = sorted((x, y) for x, y in zip(xs, ys, strict=True) if not math.isnan(x + y))
            hidden += len(curve) - len(shown)
            panel.plot(
                [x for x, _ in shown],
                [y for _, y in shown],
                label=label,
                marker="." if len(shown) <= _MOST_POINTS_MARKED else "",
                linestyle=("-", "--", ":", "-.")[index // 10],
            )
        panel.set_ylabel(f"${self._measure}$")
        _finish(panel, log_x, log_y, hidden)
        if self._others:
            columns = math.ceil(len(self._curves) / _LEGEND_ROWS)
            figure.legend(loc="outside right upper", ncols=columns)
            figure.set_figwidth(5.6 + columns * (0.6 + 0.085 * max(map(_width, self._curves))))


class _Dot(NamedTuple):
    inputs: dict[str, Fraction | int]
    digits: float
    status: str


class DigitsPlot:
    """Correct digits against the arguments that vary, a panel each, or else against the row."""

    def __init__(self, tolerance: Tolerance) -> None:
        self._rtol = tolerance.rtol
        self._dots: list[_Dot] = []

    def add(self, entry: Entry, grade: Grade) -> None:
        inputs = _scalars(entry.model._values | entry.query.arguments)
        inputs[_ROW] = len(self._dots) + 1
        if grade.status in _STYLES:
            self._dots.append(_Dot(inputs, max(0.0, -grade.log_error), grade.status))

    def draw(self, figure: Any) -> None:
        groups = self._panels()
        widths = [3 if index == 0 else 1.4 for index in range(len(groups))]
        panels = figure.subplots(1, len(groups), sharey=True, squeeze=False, width_ratios=widths)[0]
        figure.set_figwidth(5 + 1.5 * len(groups))
        # An exact value has infinitely many correct digits; it is drawn just above the rest.
        finite = sorted(dot.digits for dot in self._dots if dot.digits < math.inf)
        top = max(17, math.ceil(finite[len(finite) * 3 // 4]) + 2 if finite else 0)
        for panel, (name, dots) in zip(panels, groups.items(), strict=True):
            self._draw_panel(panel, name, dots, top)
        panels[0].set(
            ylabel=f"correct digits (at most {top} shown)", ylim=(-0.04 * top, 1.04 * top)
        )
        panels[0].yaxis.get_major_locator().set_params(integer=True, steps=[1, 2, 5, 10])
        legend = {line.get_label(): line for panel in panels for line in panel.lines}
        figure.legend(legend.values(), legend.keys(), loc="outside upper center", ncols=4)

    def _panels(self) -> dict[str, list[_Dot]]:
        """Each row goes to the first panel that can show it."""
        groups: dict[str, list[_Dot]] = {}
        left = self._dots
        while len(groups) < _MOST_PANELS and (name := _most_varied(left, is_first=not groups)):
            sizes = [Size.of_rational(dot.inputs[name]) for dot in left if name in dot.inputs]
            off_axis = 0 if axes.is_geometric(sizes) else None
            groups[name] = [dot for dot in left if dot.inputs.get(name) not in (None, off_axis)]
            left = [dot for dot in left if dot.inputs.get(name) in (None, off_axis)]
        return groups | ({_ROW: left} if left or not groups else {})

    def _draw_panel(self, panel: Any, name: str, dots: list[_Dot], top: int) -> None:
        sizes = [Size.of_rational(dot.inputs[name]) for dot in dots]
        is_log = axes.is_geometric(sizes)
        places = axes.positions(sizes, is_log)
        for status, style in _STYLES.items():
            chosen = [(x, dot) for x, dot in zip(places, dots, strict=True) if dot.status == status]
            if chosen:
                heights = [min(dot.digits, top) for _, dot in chosen]
                panel.plot([x for x, _ in chosen], heights, linestyle="", label=status, **style)
        if self._rtol:
            needed = -Size.of_rational(self._rtol).log
            panel.axhline(needed, color="gray", linestyle="--", label=f"rtol {brief(self._rtol)}")
        panel.set_xlabel(name if name == _ROW else f"${notation.symbol(name)}$")
        _finish(panel, is_log, False, sum(map(math.isnan, places)))


Picture = TypeVar("Picture", Curves, DigitsPlot)


@contextmanager
def drawn(picture: Picture, path: str) -> Iterator[Picture]:
    """Draws what the block records."""
    with axes.figure_in(path) as figure:
        yield picture
        picture.draw(figure)


def _most_varied(dots: Iterable[_Dot], *, is_first: bool) -> str | None:
    """The argument with the most values. For a first panel, a parameter if no argument varies."""
    seen: dict[str, set[Fraction | int]] = defaultdict(set)
    for dot in dots:
        for name, number in dot.inputs.items():
            seen[name].add(number)
    varying = [name for name in seen if name != _ROW and len(seen[name]) > (1 if is_first else 2)]
    varying = [name for name in varying if name in ARGUMENTS] or varying * is_first
    return max(varying, key=lambda name: len(seen[name]), default=None)


def _finish(panel: Any, log_x: bool, log_y: bool, hidden: int) -> None:
    panel.grid(alpha=0.3)
    for axis, is_log in ((panel.xaxis, log_x), (panel.yaxis, log_y)):
        if is_log:
            axes.label_as_powers(axis)
    if hidden:
        panel.set_xlabel(f"{panel.get_xlabel()}\n(not shown: {hidden:,} at 0 on a log axis)")


def _scalars(values: Mapping[str, Any]) -> dict[str, Fraction | int]:
    return {name: value for name, value in values.items() if not isinstance(value, tuple | str)}


def _assignments(inputs: Mapping[str, Any], names: Iterable[str]) -> list[str]:
    return [f"${notation.symbol(name)} = {notation.entry(inputs[name])}$" for name in names]


def _title(family: str, assignments: list[str]) -> str:
    """Lines break between assignments only, since a formula cannot span two."""
    lines = [family + ":" * bool(assignments)]
    for text in [f"{each}," for each in assignments[:-1]] + assignments[-1:]:
        if _width(f"{lines[-1]} {text}") <= _TITLE_WIDTH:
            lines[-1] += f" {text}"
        else:
            lines.append(text)
    return "\n".join(lines)


def _width(label: str) -> int:
    """About how many characters a label with formulas takes."""
    return len(re.sub(r"\\mathrm|[${}^_]", "", re.sub(r"\\(?!mathrm)[a-zA-Z]+", "x", label)))
