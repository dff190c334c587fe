"""Measures in the notation of the field: P(Q > x), F_2(x), E[Q²]."""

import re
from typing import NamedTuple

from symfluid.models.measures import MEASURES

# The letters that papers use for the buffer content, and for the delay.
_CONTENT, _DELAY = "QCWXYZV", "D"
_TERM = r"(?:[^\W\d_]\d?|[-+]?[\d.][\d./e^*+-]*|∞)"
_VARIABLE = rf"(?P<letter>[{_CONTENT}{_DELAY}])(?:\((?P<time>{_TERM})\)|_(?P<lower_time>{_TERM}))?"
_EVENT = re.compile(rf"{_VARIABLE}(?P<relation>[>≥<≤=])(?P<x>{_TERM})")
_STATE = re.compile(rf"[JXNMYZφϕ](?:\({_TERM}\)|_{_TERM})?=(?P<j>{_TERM})")
_POWER = re.compile(rf"{_VARIABLE}(?:\^(?P<n>{_TERM}))?")
_TRANSFORM = re.compile(rf"(?:e\^\(?|exp\()-(?P<s>[a-zθ])\*?[{_CONTENT}]\)?")
_PROBABILITY = re.compile(r"(?:P|Pr|Prob)\((.*)\)")
_EXPECTATION = re.compile(r"(E|Var|var)\((.*)\)")
_FUNCTION = re.compile(
    rf"(?P<name>1-F|\\(?:bar|overline)F|F\u0304|F\u0305|F\^c|F|f)(?:_?(?P<j>{_TERM}))?"
    rf"\((?P<first>{_TERM})(?:[,;](?P<second>{_TERM}))?\)"
)
_SPELLINGS = {"<=": "≤", ">=": "≥", "⩽": "≤", "⩾": "≥", "==": "=", "−": "-", "²": "^2", "³": "^3"}
_PLAIN = str.maketrans("[]{}ℙ𝔼₀₁₂₃₄₅₆₇₈₉", "()()PE0123456789", " ")


class Notation(NamedTuple):
    """`terms` gives each argument that it shows as a number, or as the letter of a variable."""

    measure: str
    terms: dict[str, str]


def read_notation(text: str) -> Notation | None:
    """
    >>> read_notation("Pr{Q(t) > 5}"), read_notation("F_2(u)").terms
    (Notation(measure='tail', terms={'t': 't', 'x': '5'}), {'j': '2', 'x': 'u'})
    """
    text = re.sub(r"([_^])\{([^{}]*)\}", r"\1\2", text).translate(_PLAIN)
    for spelling, plain in _SPELLINGS.items():
        text = text.replace(spelling, plain)
    if match := _PROBABILITY.fullmatch(text):
        return _probability(match[1].split(","))
    if match := _EXPECTATION.fullmatch(text):
        return _expectation(match[2], is_variance=match[1] != "E")
    if match := _FUNCTION.fullmatch(text):
        return _function(**match.groupdict())
    return None


def _probability(events: list[str]) -> Notation | None:
    state = None
    if len(events) == 2:
        events.sort(key=lambda event: "=" in event)
        state = _STATE.fullmatch(events.pop())
        if state is None:
            return None
    event = _EVENT.fullmatch(events[0])
    if event is None or len(events) > 1:
        return None
    if event["relation"] == "=":
        is_content = event["letter"] in "QCWV"  # X = 0 is more often a state
        measure = {"0": "empty", "B": "overflow", "K": "overflow"}.get(event["x"], "")
        return _notation(measure, t=_time(event)) if is_content and not state else None
    measure = "tail" if event["relation"] in ">≥" else "cdf"
    if state:
        measure = "joint" if measure == "cdf" else ""
    prefix = "delay_" * (event["letter"] == _DELAY)
    return _notation(prefix + measure, t=_time(event), j=state and state["j"], x=event["x"])


def _expectation(inside: str, *, is_variance: bool) -> Notation | None:
    if (transform := _TRANSFORM.fullmatch(inside)) and not is_variance:
        return _notation("laplace", s=transform["s"])
    power = _POWER.fullmatch(inside)
    if power is None or (is_variance and (power["n"] or power["letter"] == _DELAY)):
        return None
    if power["letter"] == _DELAY:
        return _notation("delay_moment", t=_time(power), n=power["n"] or "1")
    measure = "variance" if is_variance else "moment" if power["n"] else "mean"
    return _notation(measure, t=_time(power), n=power["n"])


def _function(name: str, j: str | None, first: str, second: str | None) -> Notation | None:
    if second is not None and "t" not in (first, second):
        return None
    x, t = (second, first) if second and first == "t" else (first, second)
    if j and j in _CONTENT + _DELAY:  # F_Q(x) names the variable, and no state
        prefix, j = "delay_" * (j == _DELAY), None
    else:
        prefix = ""
    measure = {"f": "pdf", "F": "joint" if j else "cdf"}.get(name, "tail")
    return _notation(prefix + measure, j=j, x=x, t=t)


def _time(variable: re.Match[str]) -> str | None:
    time = variable["time"] or variable["lower_time"]
    # Q_1 is more often the first of several buffers.
    return None if time == "∞" else "?" if variable["lower_time"] not in (None, "t") else time


def _notation(measure: str, **terms: str | None) -> Notation | None:
    shown = {name: term for name, term in terms.items() if term}
    is_known = measure in MEASURES and shown.keys() <= set(MEASURES[measure].arguments)
    return Notation(measure, shown) if is_known and "?" not in shown.values() else None
