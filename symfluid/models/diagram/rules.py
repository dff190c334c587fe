"""What a diagram's transitions do in a state, once its parameters have numbers."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from flint import fmpq

from symfluid.core.errors import InputError
from symfluid.core.exact import brief, to_fraction
from symfluid.enclosure.infinite.chain import State
from symfluid.enclosure.infinite.rational import Rational
from symfluid.language.tree import Expr
from symfluid.models.diagram.arithmetic import Evaluator, NotRational, NoValue
from symfluid.models.diagram.description import ENDS, Description, Transition, readable


class Move(NamedTuple):
    transition: Transition
    target: tuple[Any, ...]
    rate: Any


class Rules:
    """A state may hold the Rational `HEIGHT`, and then stands for all high states of its kind."""

    def __init__(self, description: Description, values: Mapping[str, fmpq]) -> None:
        self.description, self.names = description, description.names
        self._values = {**values, **dict.fromkeys(ENDS, fmpq())}
        self._exactly = Evaluator()
        self.first = self._least_state()

    def moves(
        self, state: Sequence[Any], end: str | None = None, evaluate: Evaluator | None = None
    ) -> Iterator[Move]:
        """Those that happen while the buffer is at that end, or else at neither."""
        evaluate = evaluate or self._exactly
        point = self.point(state, end)
        for transition in self.description.transitions:

            def value(formula: Expr, what: str, transition: Transition = transition) -> Any:
                return self._value(formula, point, evaluate, lambda: f"{what} of {transition}")

            if not value(transition.when, "the condition"):
                continue
            after = point | {name: value(new, f"the new {name}") for name, new in transition.to}
            if not self._is_in_range(after, evaluate):
                continue
            rate = value(transition.rate, "the rate")
            changes = [evaluate.sign(after[name] - point[name]) for name, _ in transition.to]
            sign = evaluate.sign(rate)
            if sign < 0 and evaluate is self._exactly:
                raise InputError(
                    f"{transition} has the negative rate {_shown(rate)} in the state "
                    f"{self.shown(state)}; correct the rate, or rule that state out with `when`"
                )
            if sign > 0 and any(changes):
                target = (self._whole(after, name, transition, state) for name in self.names)
                yield Move(transition, tuple(target), rate)

    def by_state(self, name: str, state: Sequence[Any], evaluate: Evaluator | None = None) -> Any:
        """The net rate, the inflow, the outflow or the variance."""
        given = dict(self.description.by_state) | {"net_rate": self.description.net_rate}
        value = self._value(given[name], self.point(state), evaluate or self._exactly, lambda: name)
        if name != "net_rate" and evaluate is None and value < 0:
            raise InputError(
                f"{name} is {_shown(value)} in the state {self.shown(state)}, but must be 0 or more"
            )
        return value

    def is_in_range(self, state: State) -> bool:
        return self._is_in_range(self.point(state), self._exactly)

    def shown(self, state: Sequence[Any]) -> str:
        return ", ".join(
            f"{name} large" if isinstance(value, Rational) else f"{name} = {value}"
            for name, value in zip(self.names, state, strict=False)
        )

    def point(self, state: Sequence[Any], end: str | None = None) -> dict[str, Any]:
        exact = (value if isinstance(value, Rational) else fmpq(value) for value in state)
        at_end = {end: fmpq(1)} if end else {}
        return self._values | dict(zip(self.names, exact, strict=False)) | at_end

    def _is_in_range(self, point: dict[str, Any], evaluate: Evaluator) -> bool:
        for name, low, high in self.description.variables:
            for end, outside in ((low, -1), (high, 1)):
                if end is not None:
                    bound = self._value(end, point, evaluate, f"the range of {name}".__str__)
                    if evaluate.sign(point[name] - bound) == outside:
                        return False
        return True

    def _least_state(self) -> State:
        least: list[int] = []
        for name, low, high in self.description.variables:
            point, label = self.point(least), f"the range of {name}"
            for end in (high, low):
                if end is not None and end.names <= point.keys():
                    value = self._value(end, point, self._exactly, label.__str__)
                    if value.q != 1:
                        raise InputError(
                            f"{label} needs whole numbers at its ends, but {end} is {_shown(value)}"
                        )
            least.append(int(value))
        if not self.is_in_range(tuple(least)):
            ranges = ", ".join(map(str, self.description.variables))
            raise InputError(f"there is no state: {self.shown(least)} is outside {ranges}")
        return tuple(least)

    def _whole(
        self, after: dict[str, Any], name: str, transition: Transition, state: Sequence[Any]
    ) -> Any:
        value = after[name]
        if isinstance(value, Rational):
            return value
        if value.q != 1:
            raise InputError(
                f"{transition} leads from the state {self.shown(state)} to {name} = "
                f"{_shown(value)}, which is not a whole number"
            )
        return int(value)

    def _value(self, formula: Expr, point: dict[str, Any], evaluate: Evaluator, what: Any) -> Any:
        """`what()` names the formula. It is a function, since the name is seldom needed."""
        try:
            return evaluate(formula, point)
        except NoValue as failure:
            state = [point[name] for name in self.names if name in point]
            where = f" in the state {self.shown(state)}" if state else ""
            if any(isinstance(value, Rational) for value in state):
                where = f" in the states with {self.shown(state)}"
            reason = f"{failure}{where}"
            if isinstance(failure, NotRational):
                far = [name for name in self.names if isinstance(point.get(name), Rational)]
                reason = f"is not a rational number{where}; round it to a decimal"
                if far:
                    reason = (
                        f"is not rational in {far[0]}; with {far[0]} unbounded, a formula may use "
                        "quotients of polynomials, Min, Max, floor, Mod and cases"
                    )
            raise InputError(f"{what()}: {readable(formula)} {reason}") from None


def _shown(value: fmpq) -> str:
    return brief(to_fraction(value))
