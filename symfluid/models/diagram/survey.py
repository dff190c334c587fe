"""The states that a diagram reaches, with the patterns of those that lie far out."""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from typing import Any

from flint import fmpq

from symfluid.core.errors import InputError, LimitError
from symfluid.core.graphs import closure
from symfluid.core.limits import MAX_SPECTRAL_STATES, MAX_STATES
from symfluid.enclosure.infinite.chain import MAX_LISTED, Fall, Kind, Pattern, State, Step
from symfluid.enclosure.infinite.rational import HEIGHT, Rational
from symfluid.models.diagram.arithmetic import Evaluator, NeedsPeriod
from symfluid.models.diagram.rules import Move, Rules

MAX_KINDS = 64
# A pattern holds this far below the border, so that what is met only near its start ends there.
_MARGIN = 3


class _NeedsBorder(Exception):
    def __init__(self, border: int) -> None:
        self.border = border


class Survey:
    """`listed` holds the states up to the border, and `patterns` the kinds of state beyond it.

    Together they are closed under every move. With no pattern, the diagram is finite.
    """

    def __init__(self, rules: Rules, has_capacity: bool) -> None:
        self.rules = rules
        variables = rules.description.variables
        # The place of the unbounded variable in a state.
        self.axis = next((i for i, each in enumerate(variables) if each.high is None), None)
        self._ends = [end for end in rules.description.ends if end == "empty" or has_capacity]
        self.first = rules.first
        self.border, self.period = max(self.height(self.first), 0), 1
        self._settle()
        if not self.patterns and not self.is_birth_death:
            self._require_few(MAX_STATES)
        self._leave_out_a_passing_start()
        self._require_no_dead_end()

    @property
    def is_birth_death(self) -> bool:
        """Whether each state leads to its two neighbours alone, whatever the buffer holds."""
        states = sorted(self.listed)
        return not (self.patterns or self._ends) and all(
            {state, *(move.target for move in self.moves[state])}
            == {*states[max(i - 1, 0) : i + 2]}
            for i, state in enumerate(states)
        )

    def __contains__(self, state: Any) -> bool:
        is_far = self.height(state) > self.border
        return self.kind(state) in self.patterns if is_far else state in self.moves

    def height(self, state: State) -> int:
        return 0 if self.axis is None else state[self.axis]

    def kind(self, state: State) -> Kind:
        return self.at_height(state, self.height(state) % self.period)

    def at_height(self, state: tuple[Any, ...], height: Any) -> tuple[Any, ...]:
        return tuple(height if i == self.axis else value for i, value in enumerate(state))

    def members(self, kinds: Iterable[Kind], low: int, high: int) -> Iterator[State]:
        """The states of these kinds above the height `low`, up to `high`."""
        for height in range(low + 1, high + 1):
            fitting = (kind for kind in kinds if self.height(kind) == height % self.period)
            yield from (self.at_height(kind, height) for kind in fitting)

    def sources(self, state: State) -> list[State] | None:
        """The states that lead to it, or None if there may be infinitely many."""
        height, patterns = self.height(state), self.patterns.values()
        highest = height - min([0, *(step.rise for each in patterns for step in each.steps)])
        for fall in (fall for each in patterns for fall in each.falls):
            offset, slope = fall.height.top[0], fall.height.top[1]
            if self.at_height(fall.target, height) == state:
                if slope:
                    highest = max(highest, int(((height - offset) / slope).ceil()))
                elif offset == height:
                    return None
        if highest - height > MAX_LISTED:
            return None
        lowest = height - max([0, *(step.rise for each in patterns for step in each.steps)])
        far = self.members(self.patterns, max(self.border, lowest - 1), highest)
        moves = {each: self.moves[each] for each in self.listed}
        moves |= {each: list(self.rules.moves(each)) for each in far}
        return [each for each in moves if any(move.target == state for move in moves[each])]

    def ends_in_force(self, state: State) -> list[str]:
        """The ends of the buffer at which the queue can stay in this state."""
        rules, away = self.rules, {"empty": 1, "full": -1}
        return [end for end in self._ends if rules.by_state("net_rate", state) * away[end] <= 0]

    def notes(self) -> Iterator[str]:
        """What may not be as its author meant it."""
        if self.first != self.rules.first:
            least = self.rules.shown(self.rules.first)
            yield f"nothing leads to the state {least}, so it is left out"
        fired = {move.transition for moves in self.moves.values() for move in moves}
        transitions = self.rules.description.transitions
        yield from (f"{each} never fires" for each in transitions if each not in fired)

    def require_least_state(self) -> None:
        if self.first != self.rules.first:
            raise InputError("the least state is left out, so give start=… for the state at time 0")

    def _settle(self) -> None:
        while True:
            try:
                return self._explore()
            except _NeedsBorder as need:
                self.border = need.border
            except NeedsPeriod as need:
                self.period = need.period

    def _leave_out_a_passing_start(self) -> None:
        """The least state may be none of the paper's, as is a busy server with no customer."""
        least, others = self.first, {*self.listed} - {self.first}
        if len(others) > 1 and not self._is_entered(least):
            self.first = min(others)
            self._settle()
            is_whole = others <= {*self.listed} and self._is_entered(self.first)
            if not is_whole or self._dead_states():
                self.first = least
                self._settle()

    def _is_entered(self, state: State) -> bool:
        return any(move.target == state for moves in self.moves.values() for move in moves)

    def _explore(self) -> None:
        self.listed: list[State] = []
        self.patterns: dict[Kind, Pattern] = {}
        # Of the listed states, and of enough others to show where each pattern leads.
        self.moves: dict[State, list[Move]] = {}
        waiting = deque([self.first])
        while waiting:
            state = waiting.popleft()
            if state in self.moves:
                continue
            if self.height(state) <= self.border:
                self.listed.append(state)
                self._require_few(MAX_SPECTRAL_STATES if self.axis is None else MAX_LISTED)
                shown = [state]
            elif (kind := self.kind(state)) in self.patterns:
                continue
            else:
                pattern = self.patterns[kind] = self._pattern(kind)
                shown = list(self.members([kind], self.border, self._reach(pattern)))
            for each in shown:
                for name, _ in self.rules.description.by_state:
                    self.rules.by_state(name, each)
                ends = (None, *self.ends_in_force(each))
                self.moves[each] = [move for end in ends for move in self.rules.moves(each, end)]
                waiting += (move.target for move in self.moves[each])
        if (period := _period_of_steps(self.patterns)) > self.period:
            raise NeedsPeriod(period)

    def _pattern(self, kind: Kind) -> Pattern:
        if len(self.patterns) >= MAX_KINDS:
            raise LimitError(
                f"the diagram has more than {MAX_KINDS} kinds of state at each large value of "
                f"{self.variable}, which is the limit"
            )
        if self.period > MAX_LISTED // 8:
            raise LimitError(
                f"the pattern of the diagram repeats only every {self.period:,} states"
            )
        start, residue = max(self.height(self.rules.first), 0), self.height(kind)
        evaluate, state = Evaluator(start, self.period, residue), self.at_height(kind, HEIGHT)
        net_rate = self.rules.by_state("net_rate", state, evaluate)
        evaluate.sign(net_rate)
        for name, _ in self.rules.description.by_state:
            evaluate.sign(self.rules.by_state(name, state, evaluate))
        # The moves at an end are refused later, unless they leave the diagram finite.
        ends = (None, *self._ends)
        moves = [move for end in ends for move in self.rules.moves(state, end, evaluate)]
        far = [self._far_move(move, residue) for move in moves]
        steps = tuple(move for move in far if isinstance(move, Step))
        border = evaluate.settled + _MARGIN * max([1, *(step.rise for step in steps)])
        if border > self.border:
            raise _NeedsBorder(border)
        return Pattern(Rational.of(net_rate), steps, tuple(m for m in far if isinstance(m, Fall)))

    def _far_move(self, move: Move, residue: int) -> Step | Fall:
        height, rate = Rational.of(self.height(move.target)), Rational.of(move.rate)
        target = self.at_height(move.target, 0)
        is_linear = height.bottom.degree() == 0 and height.top.degree() <= 1
        if not is_linear or height.top[1] > 1 or any(isinstance(v, Rational) for v in target):
            name = self.variable
            raise InputError(
                f"{move.transition} makes ever larger jumps as {name} grows; with {name} "
                f"unbounded, a move may add a fixed amount, or lead to a*{name} + b with a < 1"
            )
        if height.top[1] < 1:
            return Fall(rate, height, target)
        rise = int(height.top[0].floor())
        return Step(rate, rise, self.at_height(target, (residue + rise) % self.period))

    def _reach(self, pattern: Pattern) -> int:
        """A height up to which a kind has shown every listed state and kind that it leads to."""
        last, span = self.border + max([0, *(-step.rise for step in pattern.steps)]), 2
        for fall in pattern.falls:
            if (slope := fall.height.top[1]) > 0:
                last = max(last, int(((self.border - fall.height.top[0]) / slope).ceil()))
                span = max(span, int(slope.q))
        last += span * self.period
        if last - self.border > MAX_LISTED:
            raise LimitError(f"the jumps down span more than the limit of {MAX_LISTED:,} states")
        return last

    @property
    def variable(self) -> str:
        return self.rules.names[self.axis or 0]

    def _require_few(self, most: int) -> None:
        if len(self.listed) > most:
            limit = f"{MAX_STATES} states, or {MAX_SPECTRAL_STATES:,} for a birth-death chain"
            if most == MAX_LISTED:
                limit = f"{most:,} states before its transitions settle into a pattern"
            raise LimitError(f"the diagram has more than the limit of {limit}")

    def _dead_states(self) -> list[State]:
        """Those that lead neither back to the first state nor beyond the border."""
        sources: dict[State, list[State]] = {}
        for state in self.listed:
            for move in self.moves[state]:
                sources.setdefault(move.target, []).append(state)
        open_ends = [self.first, *(state for state in sources if self.height(state) > self.border)]
        live = closure(open_ends, lambda state: sources.get(state, ()))
        return [state for state in self.listed if state not in live]

    def _require_no_dead_end(self) -> None:
        if not (dead := self._dead_states()):
            return
        stuck = next((state for state in dead if not self.moves[state]), dead[0])
        source, move = next(
            (state, move)
            for state, moves in self.moves.items()
            for move in moves
            if move.target == stuck
        )
        shown = self.rules.shown
        fate = f"leads back to {shown(self.first)}" if self.moves[stuck] else "leads on"
        raise InputError(
            f"the state {shown(stuck)} is a dead end: {move.transition} leads there from "
            f"{shown(source)}, and nothing {fate}; add the missing transition"
        )


def _period_of_steps(patterns: dict[Kind, Pattern]) -> int:
    """What divides the rise of every way from a kind back to it, along steps or against them.

    If that is 2, a kind is only ever met at every other height.
    """
    links = [(kind, step.rise, step.kind) for kind in patterns for step in patterns[kind].steps]
    links += [(target, -rise, source) for source, rise, target in links]
    heights: dict[Kind, int] = {}
    for kind in patterns:
        waiting = [(kind, 0)]
        while waiting:
            source, height = waiting.pop()
            if source not in heights:
                heights[source] = height
                waiting += ((to, height + rise) for at, rise, to in links if at == source)
    return math.gcd(*(heights[source] + rise - heights[to] for source, rise, to in links))


def merged(moves: Iterable[Move]) -> dict[State, fmpq]:
    """The total rate to each target."""
    rates: dict[State, fmpq] = {}
    for _, target, rate in moves:
        rates[target] = rates.get(target, fmpq()) + rate
    return rates
