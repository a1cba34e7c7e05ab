"""Building a scenario's timetable from its services, workings, listed trips and traffic."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import chain

from metrotakt.common.errors import ScenarioError, Setting
from metrotakt.common.units import format_clock
from metrotakt.railway.network.railway import Did, Railway
from metrotakt.railway.pathing.requests import PathPlan, Request
from metrotakt.railway.pathing.scheduler import Scheduler
from metrotakt.railway.timetable.builder import DraftWorking, TripNames, build_timetable, on_railway
from metrotakt.railway.timetable.from_headways import Period, Service, plan_service
from metrotakt.railway.timetable.from_trips import ListedTrip, WorkingBuilder
from metrotakt.railway.timetable.timetable import Timetable

from .read_railway import require
from .read_requests import traffic_rules
from .read_trips import TripTables
from .schema.tables import ScenarioFile, ServiceTable

MAX_PLANNED_TRIPS = 50_000
MAX_PLANNED_CALLS = 1_200_000
_REFUSALS_SHOWN = 5


def build_plan(
    settings: ScenarioFile,
    railway: Railway,
    trip_tables: TripTables,
    requests: Sequence[Request],
    run_on: Railway,
) -> tuple[Timetable, PathPlan | None]:
    """The timetable, and the paths granted to the requests if the scenario has `[traffic]`.

    The times are planned for `railway`. The trains then run on `run_on`, which is the same
    railway, perhaps with other signalling. The DIDs of the granted paths are added to `run_on`.
    """
    drafts = _draft_workings(settings, railway, trip_tables)
    path_plan = None
    if settings.traffic is not None:
        rules = traffic_rules(settings.traffic, railway)
        _refuse_taken_names(requests, drafts)
        planned = build_timetable(railway, drafts).workings if drafts else ()
        path_plan = Scheduler(railway, requests, rules, planned).schedule(rules)
        dids = path_plan.dids(railway.dids)
        run_on.dids = {**run_on.dids, **{did.name: did for did in dids.values()}}
        drafts += [path.working(dids[train]) for train, path in path_plan.paths.items()]
    if not drafts:
        raise _no_trains_error(path_plan)
    lines = {did.line for did in run_on.dids.values()} | {request.line for request in requests}
    for name in settings.lines:
        require("line", name, lines, ("lines", name))
    if run_on is not railway:
        drafts = [on_railway(draft, run_on) for draft in drafts]
    return build_timetable(run_on, drafts), path_plan


def _refuse_taken_names(requests: Sequence[Request], drafts: Sequence[DraftWorking]) -> None:
    trip_names = {trip.name for draft in drafts for trip in draft.trips}
    for request in requests:
        if request.train in trip_names:
            raise ScenarioError(("traffic", "trains"), f"there is already a trip {request.train}")


def _no_trains_error(path_plan: PathPlan | None) -> ScenarioError:
    if path_plan and path_plan.refusals:
        reasons = [f"{train}: {reason}" for train, reason in path_plan.refusals.items()]
        cause = f"no train gets a path. {'; '.join(reasons[:_REFUSALS_SHOWN])}"
        return ScenarioError(("traffic",), cause)
    cause = "no train runs: it needs [[services]], [[workings]], a [timetable] or [traffic]"
    return ScenarioError((), cause)


def _draft_workings(
    settings: ScenarioFile, railway: Railway, trip_tables: TripTables
) -> list[DraftWorking]:
    """The workings of `[[services]]`, `[[workings]]` and `[timetable]`, in that order."""
    services = [
        _service(railway, table, ("services", number))
        for number, table in enumerate(settings.services)
    ]
    _refuse_too_large_a_plan(settings, railway, services, trip_tables)
    drafts: list[DraftWorking] = []
    names = TripNames()
    for service in services:
        drafts += plan_service(railway, service, names)
    builders = {name: WorkingBuilder(railway, name) for name in railway.train_types}
    for number, working in enumerate(settings.workings):
        at = ("workings", number)
        trips: list[ListedTrip] = []
        for name in working.dids:
            did = _did(railway, name, (*at, "dids"))
            departure_s = None if trips else working.departs  # Only the first trip has a set time.
            trips.append(ListedTrip(names.next_for(did), did, departure_s, (*at, "dids")))
        drafts.append(builders[_train_type(railway, working.train_type, at)].working(trips))
    names_taken = [trip.name for draft in drafts for trip in draft.trips]
    drafts += trip_tables.workings(railway, names_taken)
    return drafts


def _refuse_too_large_a_plan(
    settings: ScenarioFile, railway: Railway, services: Sequence[Service], trip_tables: TripTables
) -> None:
    """Estimates the trips and calls, so that too large a plan is refused before it is made."""
    trips_by_did: dict[str, float] = defaultdict(float)
    for name in chain.from_iterable(working.dids for working in settings.workings):
        trips_by_did[name] += 1
    for row in trip_tables.trips:
        trips_by_did[row.text("did")] += 1
    for service in services:
        runs = sum(
            (period.until_s - period.from_s) / period.headway_s for period in service.periods
        )
        for did in chain.from_iterable(service.lines):
            trips_by_did[did.name] += runs
    trips = sum(trips_by_did.values())
    calls = sum(trips_by_did[name] * len(did.targets) for name, did in railway.dids.items())
    if trips > MAX_PLANNED_TRIPS:
        cause = f"the plan would have {trips:.0f} trips; the limit is {MAX_PLANNED_TRIPS}"
    elif calls > MAX_PLANNED_CALLS:
        cause = f"the plan would have {calls:.0f} calls; the limit is {MAX_PLANNED_CALLS}"
    else:
        return
    if services:
        key = "services"
    elif trip_tables.trips:
        key = "timetable"
    else:
        key = "workings"
    raise ScenarioError((key,), cause)


def _service(railway: Railway, table: ServiceTable, at: Setting) -> Service:
    lines = tuple(
        (_did(railway, inward, (*at, "lines")), _did(railway, outward, (*at, "lines")))
        for inward, outward in table.lines
    )
    _, first_outward = lines[0]
    for inward, outward in lines:
        _require_meeting(inward, first_outward, (*at, "lines"))  # All lines share one hub.
        _require_meeting(inward, outward, (*at, "lines"))
        _require_meeting(outward, inward, (*at, "lines"))
    commonest, count = Counter(did.name for line in lines for did in line).most_common(1)[0]
    if count > 1:
        raise ScenarioError((*at, "lines"), f"{commonest} is listed twice")
    periods = _periods(table, at)
    train_type = _train_type(railway, table.train_type, at)
    return Service(lines, table.pattern, periods, train_type, table.hub_turn_s, at)


def _periods(table: ServiceTable, at: Setting) -> tuple[Period, ...]:
    periods = tuple(Period(row.from_, row.until, row.headway_s) for row in table.periods)
    for number, period in enumerate(periods):
        if period.until_s <= period.from_s:
            cause = "the period ends before it begins; write 01:00 at night as 25:00"
            raise ScenarioError((*at, "periods", number), cause)
        if number > 0 and period.from_s != periods[number - 1].until_s:
            cause = (
                "the period must begin where the one before it ends, at "
                f"{format_clock(periods[number - 1].until_s)}; a break needs a second service"
            )
            raise ScenarioError((*at, "periods", number), cause)
    return periods


def _did(railway: Railway, name: str, at: Setting) -> Did:
    require("DID", name, railway.dids, at)
    return railway.dids[name]


def _require_meeting(before: Did, after: Did, at: Setting) -> None:
    """Checks that one DID starts at the station where the other ends."""
    if before.stations[-1] != after.stations[0]:
        raise ScenarioError(
            at,
            f"{before.name} ends at {before.stations[-1]}, "
            f"but {after.name} starts at {after.stations[0]}",
        )


def _train_type(railway: Railway, name: str | None, at: Setting) -> str:
    """The given train type, which must exist, or the scenario's first if none is given."""
    name = name or next(iter(railway.train_types))
    require("train type", name, railway.train_types, (*at, "train_type"))
    return name
