"""Putting a question to the strategy, and checking its answer."""

from collections.abc import Callable
from typing import NamedTuple

from metrotakt.agents.train.agent import Train
from metrotakt.strategies.interface.base import Strategy, StrategyError
from metrotakt.strategies.interface.call import Call
from metrotakt.strategies.interface.decision import Decision
from metrotakt.strategies.interface.traffic import Traffic
from metrotakt.strategies.loading.failures import describe_failure

Step = Callable[[Train], None]
"""A step of ATS that begins with a question, so that it can be begun again."""


class OpenQuestion(NamedTuple):
    """A question whose answer has not yet been carried out."""

    step: Step
    train: Train


class DecisionDue(Exception):
    """Stops the model after the strategy has answered, for somebody else to have the last word."""

    def __init__(self, call: Call, decision: Decision | None) -> None:
        super().__init__(call, decision)
        self.call = call
        self.decision = decision


class Questions:
    """The part of ATS that asks. A model that is stopped or copied then goes on by `answer`."""

    def __init__(self, traffic: Traffic) -> None:
        self.open: OpenQuestion | None = None
        self.stops_at: tuple[str, ...] = ()
        """The names of the questions at which `DecisionDue` is raised."""
        self._traffic = traffic
        self._given: list[Decision | None] = []
        """The answer that takes the place of the strategy's next, if there is one."""

    def ask(
        self, strategy: Strategy, question: str, call: Call, asking: OpenQuestion
    ) -> Decision | None:
        """The answer of the strategy's method that is named `question`."""
        if self._given:
            decision = self._given.pop()
        else:
            self.open = asking
            try:
                decision = getattr(strategy, question)(call, self._traffic)
            except StrategyError:
                raise  # It comes from a what-if, and has its place already.
            except Exception as error:
                raise StrategyError(describe_failure(strategy, error, call)) from error
        if decision is not None and not isinstance(decision, Decision):
            raise misuse(strategy, call, f"it returned {decision!r:.60}, which is not a Decision")
        if self.open and question in self.stops_at:
            raise DecisionDue(call, decision)
        self.open = None
        return decision

    def answer(self, decision: Decision | None) -> None:
        """Takes this as the answer to the open question, and finishes the step that asked it."""
        assert self.open is not None
        step, train = self.open
        self.open = None
        self._given.append(decision)
        step(train)
        assert not self._given, "the step asks before it does anything else"


def misuse(strategy: Strategy, call: Call, cause: str) -> StrategyError:
    """The error for an answer that is not valid."""
    return StrategyError(describe_failure(strategy, TypeError(cause), call))
