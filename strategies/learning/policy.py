"""The way by which a trained policy becomes a strategy."""

from abc import abstractmethod

import numpy as np
from numpy.typing import ArrayLike, NDArray

from metrotakt.strategies.interface.base import Strategy
from metrotakt.strategies.interface.call import Call
from metrotakt.strategies.interface.decision import Decision
from metrotakt.strategies.interface.traffic import Traffic

from .actions import decision_of
from .observations import observe


class PolicyStrategy(Strategy):
    """A strategy that is a policy for the environment of `make_env`.

    Subclass it and write `act`. It is asked once at each call, with the observation that the
    environment would give, and needs no Gymnasium. See :doc:`learning`.

    Example:
        >>> from metrotakt import PolicyStrategy, simulate
        >>> class HurryIfLate(PolicyStrategy):
        ...     def act(self, observation):
        ...         is_late = observation[0] > 0.05
        ...         return [0.0, -1.0 if is_late else 0.0]
        >>> simulate("copenhagen-2003-rush", HurryIfLate(), calm=True).summary["sap"]
        0
    """

    @abstractmethod
    def act(self, observation: NDArray[np.float32]) -> ArrayLike:
        """Chooses the action for one call.

        Args:
            observation: The numbers that describe the call.

        Returns:
            Two numbers from -1 to 1, for the dwell and for the performance level.
        """

    def decide(self, call: Call, traffic: Traffic) -> Decision:
        """Observes the call, and returns the decision that the policy's action stands for.

        Args:
            call: The train and its stop.
            traffic: The view of the rest of the railway.
        """
        return decision_of(self.act(observe(call, traffic)), call)
