"""The state of one browser tab."""

from collections.abc import Callable, Mapping
from typing import Any

import solara

from metrotakt.agents.run import Run
from metrotakt.formats.scenario.bundled import bundled_scenarios
from metrotakt.railway.metering import has_energy
from metrotakt.railway.practice import AS_RUN
from metrotakt.railway.scenario import Scenario
from metrotakt.strategies.loading.add_on_names import ADD_ONS, name_with, with_add_ons_too
from metrotakt.strategies.loading.catalogue import strategy_names
from metrotakt.viewer.work import jobs
from metrotakt.viewer.work.folder import scenarios_here
from metrotakt.viewer.work.jobs import Job, Key

from .address import Address, read_address
from .engineering.editor import EditorState
from .engineering.relays import RelayState
from .engineering.tos import TosState
from .job_watch import JobWatch
from .player import Player, is_as_run
from .start_options import USUAL_STRATEGY, StartOptions

_PAGE_OF_TASK = {"import_feed": "Import", "calibrate": "Calibrate", "change": "Change"}
"""The tasks whose `out` is a new scenario, each with the page that starts it."""


class Session:
    """One browser tab's choices, which last while the user changes pages.

    It starts from the command's `options`, and from the `query` of the tab's address.
    """

    def __init__(self, options: StartOptions, query: str = "") -> None:
        self._options = options
        named = [name for name in options.strategies if not is_as_run(name)]
        self.strategies = list(dict.fromkeys([*strategy_names(), *named]))
        """The strategies that every scenario can play."""
        self.notice: solara.Reactive[str | None] = solara.reactive(None)
        """What was wrong with the address, if anything."""
        address = self._read(query)
        self.page = solara.reactive(address.page)
        self.player = Player(address.run, address.time_s)
        self.kept: solara.Reactive[Mapping[str, str]] = solara.reactive(address.kept)
        """The choices of single pages that are in the address."""
        self.jobs = JobWatch(self._take_result)
        self.relay_state = RelayState()
        self.editor_state = EditorState(on_source=lambda source: self.keep(edit=source))
        self.tos_state = TosState(on_source=lambda folder: self.keep(tos=folder))
        if folder := self.choice("tos"):
            self.tos_state.open(folder)
            self.tos_state.is_shown.set(True)
        self._forms: dict[Key, solara.Reactive[Any]] = {}

    @property
    def address(self) -> Address:
        player = self.player
        return Address(self.page.value, player.run.value, player.clock_s.value, self.kept.value)

    def go_to_address(self, query: str) -> None:
        """Shows what an address holds, as after Back."""
        address = self._read(query)
        self.player.show(address.run, address.time_s)
        self.kept.value = address.kept
        self.page.value = address.page

    def _read(self, query: str) -> Address:
        options = self._options
        strategy = options.strategies[0] if options.strategies else USUAL_STRATEGY
        usual = Address(options.page, Run(options.scenario, strategy), None, {})
        address, problems = read_address(query, usual, self.trusted_strategies)
        self.notice.value = "\n".join(problems) or None
        return address

    def choice(self, key: str) -> str:
        """One of the choices that the address keeps, or "" if it has not been made."""
        chosen: str = self.kept.value.get(key, "")
        return chosen

    def keep(self, **choices: object) -> None:
        texts = {key: str(value or "") for key, value in choices.items()}
        self.kept.value = {**self.kept.peek(), **texts}

    def form(self, key: Key, empty: Any = None) -> solara.Reactive[Any]:
        """What has been filled in for a job, which stays while another page is shown.

        At first it is the form of the latest job with that key, or else `empty`.
        """
        if key not in self._forms:
            job = jobs.find(key)
            self._forms[key] = solara.reactive(job.form if job and job.form else empty)
        return self._forms[key]

    @property
    def source(self) -> str:
        """The name or the path of the chosen scenario."""
        source: str = self.player.run.value.scenario
        return source

    @property
    def scenario(self) -> Scenario | None:
        """The chosen scenario, once it has been read."""
        loaded = self.player.loaded.value
        return loaded.scenario if loaded and loaded.scenario.source == self.source else None

    @property
    def scenarios(self) -> list[str]:
        """Those of the working folder, and then the bundled ones."""
        return list(
            dict.fromkeys([*scenarios_here(), *bundled_scenarios(), self._options.scenario])
        )

    @property
    def first_edited(self) -> str | None:
        """The scenario that the editor opens with, or None for an empty one."""
        usual = self._options.edited if self._options.page == "Editor" else self.source
        return self.choice("edit") or usual

    @property
    def trusted_strategies(self) -> list[str]:
        """Every name that a page, an address or a folder may give."""
        return with_add_ons_too([AS_RUN, *self.strategies, *self._options.strategies], ADD_ONS)

    @property
    def playable_strategies(self) -> list[str]:
        """The strategies for the player's scenario. On a twin, `as-run` is the first."""
        loaded = self.player.loaded.value
        if loaded is None or loaded.scenario.practice is None:
            return self.strategies
        return [AS_RUN, *self.strategies]

    @property
    def offered_strategies(self) -> list[str]:
        """Those strategies, and after them each with the add-ons that the scenario can use."""
        names, loaded = self.playable_strategies, self.player.loaded.value
        offered = with_add_ons_too(names)
        if loaded is not None and has_energy(loaded.scenario.railway):
            offered += [name_with(name, "peak") for name in names]
        return list(dict.fromkeys(offered))

    def _take_result(self, key: Key, job: Job) -> None:
        """A scenario that the user has waited for on its own page becomes the chosen one."""
        task, _subject = key
        if self.page.value == _PAGE_OF_TASK.get(task):
            self.open_result(task, job)

    def open_result(self, task: str, job: Job) -> None:
        """Chooses the scenario that a job has made. A twin opens under its own practice."""
        self.player.open_scenario(job.arguments["out"], AS_RUN if task == "calibrate" else None)

    def start(self) -> Callable[[], None]:
        """Starts the player, and returns the function that ends it. Jobs go on without the tab."""
        self.player.start()

        def close() -> None:
            self.player.close()
            self.jobs.close()
            self.editor_state.close()

        return close
