"""The measures, the arguments that each takes, and how those are read."""

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from symfluid.core.errors import InputError
from symfluid.core.exact import brief, integer, rational
from symfluid.core.limits import MAX_MOMENT_ORDER, MAX_STATE_INDEX
from symfluid.core.query import Query


class Measure(NamedTuple):
    required: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()
    is_probability: bool = False

    @property
    def arguments(self) -> tuple[str, ...]:
        return self.required + self.optional


_TIME = ("t", "start")
MEASURES = {
    "joint": Measure(("j", "x"), _TIME, is_probability=True),
    "cdf": Measure(("x",), _TIME, is_probability=True),
    "tail": Measure(("x",), _TIME, is_probability=True),
    "pdf": Measure(("x",)),
    "empty": Measure((), _TIME, is_probability=True),
    "overflow": Measure(is_probability=True),
    "loss_rate": Measure(),
    "mean": Measure((), ("j", *_TIME)),
    "variance": Measure((), ("j",)),
    "moment": Measure(("n",), ("j",)),
    "quantile": Measure(("p",)),
    "tail_quantile": Measure(("p",)),
    "decay_rate": Measure(),
    "delay_cdf": Measure(("x",), is_probability=True),
    "delay_tail": Measure(("x",), is_probability=True),
    "delay_moment": Measure(("n",)),
    "queue_length": Measure(("n",), is_probability=True),
    "vacation": Measure(is_probability=True),
    "cycle_time": Measure(),
    "laplace": Measure(("s",), ("j",)),
}
DELAY_MEASURES = ("delay_cdf", "delay_tail", "delay_moment")
ENERGY_MEASURES = ("queue_length", "vacation", "cycle_time", "laplace")
BUFFER_MEASURES = tuple(name for name in MEASURES if name not in DELAY_MEASURES + ENERGY_MEASURES)

ARGUMENTS = {
    "j": "the state",
    "n": "the order, or the number of customers",
    "t": "the time",
    "start": "the state at time 0",
    "x": "the level",
    "p": "the probability",
    "s": "the transform variable",
}


def read_query(measure: str, arguments: Mapping[str, object]) -> Query:
    """Validate the arguments of a known measure. None stands for an argument left out."""
    takes = MEASURES[measure]
    given = {name: value for name, value in arguments.items() if value is not None}
    for name in given:
        if name not in takes.arguments:
            listed = ", ".join(takes.arguments) or "no arguments"
            raise InputError(f"{measure} does not take {name}; it takes {listed}")
    for name in takes.required:
        if name not in given:
            raise InputError(f"{measure} needs {name} ({ARGUMENTS[name]}); add {name}=…")
    if "start" in given and "t" not in given:
        raise InputError("start applies to transient measures only; add t=… or leave start out")
    return Query(measure, {name: _read(name, value) for name, value in given.items()})


def _read(name: str, value: object) -> Fraction | int:
    if name in ("j", "start"):
        return integer(value, f"the state {name}", most=MAX_STATE_INDEX)
    if name == "n":
        return integer(value, name, most=MAX_MOMENT_ORDER)
    number = rational(value, name)
    if name == "p" and not 0 <= number <= 1:
        raise InputError(f"p is a probability, between 0 and 1; got {brief(number)}")
    if name in ("t", "s") and number < 0:
        raise InputError(f"{name} ({ARGUMENTS[name]}) must be 0 or more; got {brief(number)}")
    return number
