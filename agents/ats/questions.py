"""Putting a question to the strategy, and checking its answer."""

from metrotakt.agents.train.agent import Train
from metrotakt.strategies.interface.base import Strategy, StrategyError
from metrotakt.strategies.interface.call import Call
from metrotakt.strategies.interface.decision import Decision
from metrotakt.strategies.interface.traffic import Traffic
from metrotakt.strategies.loading.failures import describe_failure


class DecisionDue(Exception):
    """Stops the model after the strategy has answered, for somebody else to have the last word."""

    def __init__(self, call: Call, decision: Decision | None) -> None:
        super().__init__(call, decision)
        self.call = call
        self.decision = decision


class Questions:
    """The part of ATS that asks. A model stopped or copied meanwhile goes on by `ATS.answer`."""

    def __init__(self, traffic: Traffic) -> None:
        self.open: tuple[str, Train] | None = None
        """The question whose answer has not yet been carried out, and the train it is about."""
        self.stops_at: tuple[str, ...] = ()
        """The names of the questions at which `DecisionDue` is raised."""
        self._traffic = traffic
        self._given: list[Decision | None] = []
        """The answer that takes the place of the strategy's next, if there is one."""

    def ask(self, strategy: Strategy, question: str, call: Call, train: Train) -> Decision | None:
        """The answer of the strategy's method that is named `question`."""
        if self._given:
            decision = self._given.pop()
        else:
            self.open = question, train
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

    def close(self, decision: Decision | None) -> tuple[str, Train]:
        """Returns the open question and its train. When it is asked again, this is the answer."""
        assert self.open is not None
        assert not self._given, "each step of ATS asks before it does anything else"
        asked, self.open = self.open, None
        self._given.append(decision)
        return asked


def misuse(strategy: Strategy, call: Call, cause: str) -> StrategyError:
    """The error for an answer that is not valid."""
    return StrategyError(describe_failure(strategy, TypeError(cause), call))
