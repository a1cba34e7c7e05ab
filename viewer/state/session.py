"""The state of one browser tab."""

from collections.abc import Callable

import solara

from metrotakt.agents.run import Run
from metrotakt.formats.scenario.bundled import bundled_scenarios
from metrotakt.railway.practice import AS_RUN
from metrotakt.strategies.loading.add_on_names import with_add_ons_too
from metrotakt.strategies.loading.catalogue import strategy_names

from .editor import EditorState
from .player import Player, is_as_run
from .relays import RelayState
from .start_options import USUAL_STRATEGY, StartOptions
from .tournament import TournamentState


class Session:
    """One browser tab's choices and running work, which last while the user changes pages."""

    def __init__(self, options: StartOptions) -> None:
        self.page = solara.reactive(options.page)
        named = [name for name in options.strategies if not is_as_run(name)]
        self.strategies = list(dict.fromkeys([*strategy_names(), *named]))
        """The strategies that every scenario can play."""
        self.scenarios = list(dict.fromkeys([*bundled_scenarios(), options.scenario]))
        first_strategy = options.strategies[0] if options.strategies else USUAL_STRATEGY
        self.player = Player(Run(options.scenario, first_strategy))
        self.tournament_state = TournamentState()
        self.relay_state = RelayState()
        edited = options.edited if options.page == "Editor" else options.scenario
        self.editor_state = EditorState(edited)
        self.compared_strategy = solara.reactive("")
        """The strategy that the analysis page shows beside the chosen one, or "" for none."""

    @property
    def playable_strategies(self) -> list[str]:
        """The strategies for the player's scenario. On a twin, `as-run` is the first."""
        loaded = self.player.loaded.value
        if loaded is None or loaded.scenario.practice is None:
            return self.strategies
        return [AS_RUN, *self.strategies]

    @property
    def offered_strategies(self) -> list[str]:
        """Those strategies, and after them each with the add-ons."""
        return with_add_ons_too(self.playable_strategies)

    def start(self) -> Callable[[], None]:
        """Starts the player, and returns the function that ends all of the session's work."""
        self.player.start()

        def close() -> None:
            self.player.close()
            self.tournament_state.cancel()
            self.editor_state.close()

        return close
