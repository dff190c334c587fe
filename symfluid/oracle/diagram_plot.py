"""A picture of a chain's first states, with its transitions as labelled arrows."""

import math
import re
import unicodedata
from contextlib import suppress
from typing import Any

from symfluid.enclosure.infinite.chain import State
from symfluid.oracle.sketch import Arrow, Sketch, state_text

_MOST_COLUMNS, _MOST_ROWS, _MOST_STATES = 6, 6, 500
_RADIUS, _ROW_GAP, _INCHES = 0.17, 1.0, 1.55
_COLOURS = {1: "#fdd9b5", -1: "#c9e0f5", 0: "#e6e6e6"}
_MEANINGS = {1: "fills", -1: "drains", 0: "net rate 0"}
_AT_AN_END = "#b03060"

Place = tuple[float, float]


def draw(figure: Any, sketch: Sketch, title: str) -> None:
    """One variable runs from left to right, and each setting of the others has a row."""
    from matplotlib.patches import Circle, Patch

    def row(state: State) -> State:
        return state[: sketch.axis] + state[sketch.axis + 1 :]

    states = sketch.states(_MOST_STATES)
    columns = sorted({state[sketch.axis] for state in states})[: _MOST_COLUMNS + 1]
    rows = sorted({row(state) for state in states if state[sketch.axis] in columns})
    places: dict[State, Place] = {
        state: (columns.index(state[sketch.axis]), rows.index(row(state)) * _ROW_GAP)
        for state in states
        if state[sketch.axis] in columns and row(state) in rows[:_MOST_ROWS]
    }
    # Where the chain goes on, the last column only shows that it does.
    last = _MOST_COLUMNS if any(state[sketch.axis] > columns[-1] for state in states) else None
    panel = figure.add_subplot(aspect="equal")
    for state, place in places.items():
        if place[0] == last:
            panel.text(*place, "⋯", ha="center", va="center", size=16)
        else:
            colour = _COLOURS[sketch.sign(state)]
            panel.add_patch(Circle(place, _RADIUS, facecolor=colour, edgecolor="0.2", zorder=3))
            text = {"ha": "center", "zorder": 4, "parse_math": False}
            panel.text(*place, state_text(state), va="bottom", size=10, weight="bold", **text)
            rate = _label(sketch.net_rate(state))
            panel.text(place[0], place[1] - 0.025, rate, va="top", size=_fitted(rate), **text)
        arrows = sketch.arrows(state)
        for target in dict.fromkeys(arrow.target for arrow in arrows):
            if target in places and not place[0] == last == places[target][0]:
                parallel = [arrow for arrow in arrows if arrow.target == target]
                _draw_arrow(panel, parallel, place, places[target])
    panel.margins(0.04)
    panel.autoscale_view()
    panel.set_axis_off()
    signs = sorted({sketch.sign(state) for state in places}, reverse=True)
    keys = [Patch(facecolor=_COLOURS[s], edgecolor="0.2", label=_MEANINGS[s]) for s in signs]
    figure.legend(handles=keys, loc="outside lower center", ncols=3, frameon=False)
    more = f" (the first {_MOST_ROWS} of {len(rows)} rows)" * (len(rows) > _MOST_ROWS)
    heading = f"{title}: the states {', '.join(sketch.names)} with their net rates{more}"
    figure.suptitle(heading, size=11, parse_math=False)
    box = panel.dataLim
    figure.set_size_inches(max(6.4, _INCHES * box.width + 0.4), _INCHES * box.height + 1.1)


def _draw_arrow(panel: Any, parallel: list[Arrow], start: Place, end: Place) -> None:
    """It bends to its left, so the way back has a path of its own."""
    from matplotlib.patches import FancyArrowPatch
    from matplotlib.path import Path

    (x, y), dx, dy = start, end[0] - start[0], end[1] - start[1]
    length = math.hypot(dx, dy)
    # A long jump must clear the states that it passes.
    bulge = 0.13 if length < 1.5 else 0.08 * length * (1 + length / 4) + 0.08
    left = -dy / length, dx / length
    control = x + dx / 2 + 2 * bulge * left[0], y + dy / 2 + 2 * bulge * left[1]

    def rim(centre: Place) -> Place:
        share = _RADIUS / math.dist(centre, control)
        return centre[0] + (control[0] - centre[0]) * share, centre[1] + (
            control[1] - centre[1]
        ) * share

    first, last = rim(start), rim(end)
    colour, style = (_AT_AN_END, "--") if parallel[0].end else ("0.25", "-")
    path = Path([first, control, last], [Path.MOVETO, Path.CURVE3, Path.CURVE3])
    look: dict[str, Any] = {
        "color": colour,
        "linestyle": style,
        "linewidth": 0.9,
        "mutation_scale": 11,
    }
    panel.add_patch(FancyArrowPatch(path=path, arrowstyle="-|>", **look))
    middle = [(first[i] + last[i]) / 4 + control[i] / 2 for i in (0, 1)]
    panel.update_datalim([(middle[0] + 0.12 * left[0], middle[1] + 0.12 * left[1])])
    text = "\n".join(_label(rate) + (f" if {end}" if end else "") for *_, rate, end in parallel)
    box = {"facecolor": "white", "edgecolor": "none", "pad": 0.6}
    placed = {"ha": "center", "va": "center", "bbox": box, "zorder": 5, "parse_math": False}
    if abs(dx) < abs(dy) and len(text) > 5:  # a long label would cover the arrow beside it
        placed["ha"] = "left" if left[0] > 0 else "right"
    panel.text(*middle, text, color=colour, size=8.5, **placed)


def _label(rate: Any) -> str:
    """With Greek letters, and as short as it can be."""

    def letter(match: re.Match[str]) -> str:
        with suppress(KeyError):
            word = "lamda" if match[0] == "lam" else match[0]
            return unicodedata.lookup(f"GREEK SMALL LETTER {word}")
        return match[0]

    text = re.sub(r"(?<![A-Za-z])[a-z]{2,}(?![A-Za-z])", letter, str(rate).replace(" ", ""))
    text = re.sub(r"(?<![\w.])(\d+)\*(?=[^\W\d])", r"\1", text.replace("**", "^"))
    return text.replace("*", "·").replace("-", "−")


def _fitted(text: str) -> float:
    return min(8.5, 46 / max(len(text), 1))
