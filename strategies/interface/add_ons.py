"""Add-ons, which give orders of their own beside those of any strategy."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from .base import Strategy
from .call import Call
from .decision import Decision
from .traffic import Traffic


class AddOn(ABC):
    """A dataclass whose fields are its parameters, and which amends a strategy's decisions."""

    add_on_name: ClassVar[str]
    """The word that follows the + in a strategy's name."""

    @abstractmethod
    def start(self, traffic: Traffic) -> None:
        """Prepares for a day, as `Strategy.start` does."""

    @abstractmethod
    def amend(self, decision: Decision | None, traffic: Traffic) -> Decision | None:
        """The strategy's decision, with any order that the add-on has to give now."""


@dataclass
class WithAddOn(Strategy):
    """A strategy and an add-on, which together have the parameters of both."""

    strategy: Strategy
    add_on: AddOn

    def start(self, traffic: Traffic) -> None:
        self.add_on.start(traffic)
        self.strategy.start(traffic)

    def decide(self, call: Call, traffic: Traffic) -> Decision | None:
        return self._amended(self.strategy.decide(call, traffic), traffic)

    def before_departure(self, call: Call, traffic: Traffic) -> Decision | None:
        return self._amended(self.strategy.before_departure(call, traffic), traffic)

    def _amended(self, decision: Decision | None, traffic: Traffic) -> Decision | None:
        if decision is None or isinstance(decision, Decision):
            return self.add_on.amend(decision, traffic)
        return decision  # ATS reports a wrong answer as the strategy gave it.


def without_add_ons(strategy: Strategy) -> Strategy:
    """The strategy itself, or the one that its add-ons were put on."""
    return without_add_ons(strategy.strategy) if isinstance(strategy, WithAddOn) else strategy
