"""Add-ons, which give orders of their own beside those of any strategy."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from typing import Any, ClassVar, cast

from .base import Strategy
from .call import Call
from .decision import Decision
from .traffic import Traffic


class AddOn(ABC):
    """A dataclass whose fields are its parameters, and which amends a strategy's decisions."""

    add_on_name: ClassVar[str]
    """The word that follows the + in a strategy's name."""
    needs_open_league: ClassVar[bool] = True
    """Whether the regulation league allows none of its orders."""

    @abstractmethod
    def start(self, traffic: Traffic) -> None:
        """Prepares for a day, as `Strategy.start` does."""

    def amend(self, decision: Decision | None, traffic: Traffic) -> Decision | None:
        """The strategy's decision, with any order that the add-on has to give now."""
        return decision

    def restrain(self, call: Call, decision: Decision | None, traffic: Traffic) -> Decision | None:
        """The strategy's decision, with any change that the add-on makes to this train's pace."""
        return decision

    def first_orders(self, call: Call, traffic: Traffic) -> Decision | None:
        """The add-on's orders for a train that has arrived, which replace the strategy's."""
        return None

    def has_taken_charge(self, call: Call) -> bool:
        """Whether it gave such orders at this call, so that the strategy is not to change them."""
        return False

    def last_orders(self, call: Call, traffic: Traffic) -> Decision | None:
        """The add-on's answer to `Strategy.dispatch`, if the strategy has none of its own."""
        return None


@dataclass
class WithAddOn(Strategy):
    """A strategy and an add-on, which together have the parameters of both."""

    strategy: Strategy
    add_on: AddOn

    def start(self, traffic: Traffic) -> None:
        self.add_on.start(traffic)
        self.strategy.start(traffic)

    def decide(self, call: Call, traffic: Traffic) -> Decision | None:
        decision = self.add_on.first_orders(call, traffic)
        if decision is None:
            decision = self.strategy.decide(call, traffic)
        return self._amended(call, decision, traffic)

    def before_departure(self, call: Call, traffic: Traffic) -> Decision | None:
        if self.add_on.has_taken_charge(call):
            return None
        return self._amended(call, self.strategy.before_departure(call, traffic), traffic)

    def dispatch(self, call: Call, traffic: Traffic) -> Decision | None:
        decision = self.strategy.dispatch(call, traffic)
        return self.add_on.last_orders(call, traffic) if decision is None else decision

    def _amended(self, call: Call, decision: Decision | None, traffic: Traffic) -> Decision | None:
        if decision is None or isinstance(decision, Decision):
            return self.add_on.restrain(call, self.add_on.amend(decision, traffic), traffic)
        return decision  # ATS reports a wrong answer as the strategy gave it.


def without_add_ons(strategy: Strategy) -> Strategy:
    """The strategy itself, or the one that its add-ons were put on."""
    return without_add_ons(strategy.strategy) if isinstance(strategy, WithAddOn) else strategy


def dispatches(strategy: Strategy) -> bool:
    """Whether a strategy or one of its add-ons has anything to say to `Strategy.dispatch`."""
    if isinstance(strategy, WithAddOn):
        has_last_orders = type(strategy.add_on).last_orders is not AddOn.last_orders
        return has_last_orders or dispatches(strategy.strategy)
    return type(strategy).dispatch is not Strategy.dispatch


def built_in_add_ons(declaring_class: type) -> list[type[AddOn]]:
    """The add-ons that a class is, or has built in."""
    return [base for base in declaring_class.__mro__ if AddOn in base.__bases__]


def with_add_ons_of(old: Strategy, new: Strategy) -> Strategy:
    """The new strategy, with those add-ons of the old one that it does not have built in."""
    if isinstance(old, WithAddOn):
        inner = with_add_ons_of(old.strategy, new)
        return inner if isinstance(new, type(old.add_on)) else WithAddOn(inner, old.add_on)
    combined = new
    for add_on in reversed(built_in_add_ons(type(old))):
        if not isinstance(new, add_on):
            params = {field.name: getattr(old, field.name) for field in fields(cast("Any", add_on))}
            combined = WithAddOn(combined, add_on(**params))
    return combined
