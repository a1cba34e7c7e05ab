"""The tables of a scenario file that describe an ordinary day, and the operator's own practice."""

from itertools import pairwise
from typing import Annotated

from pydantic import Field, model_validator

from .values import Count, Duration, Name, Seconds, Share, Table, Time

LONGEST_USUAL_S = 7200.0
MAX_FACTOR = 1000.0
MAX_SPREAD = 1.5
MAX_IN_A_ROW = 20.0

Spread = Annotated[float, Field(ge=0, le=MAX_SPREAD)]
"""The standard deviation of a logarithm."""
Factor = Annotated[float, Field(ge=0, le=MAX_FACTOR)]
Scale = Annotated[float, Field(ge=0.1, le=10)]
Usual = Annotated[float, Field(ge=1, le=LONGEST_USUAL_S)]


class DelayCurveTable(Table):
    """How often a delay is longer than each of several lengths."""

    over_s: Annotated[list[Duration], Field(min_length=1, max_length=50)]
    share: list[Annotated[float, Field(gt=0, le=1)]]

    @model_validator(mode="after")
    def _falls(self) -> "DelayCurveTable":
        if len(self.share) != len(self.over_s):
            raise ValueError("it needs one share for each length in over_s")
        if any(longer <= shorter for shorter, longer in pairwise(self.over_s)):
            raise ValueError("the lengths in over_s must rise")
        if any(later > earlier for earlier, later in pairwise(self.share)):
            raise ValueError("the shares must not rise, as each includes the longer delays")
        return self


class HoldsTable(DelayCurveTable):
    """How often holds are longer than each of several lengths, and whether they come in spells."""

    spell_share: Share = 0.0


class RunningTable(Table):
    """How much running times vary."""

    spread: Spread = 0.0
    trip_share: Share = 0.0


class DwellTable(RunningTable):
    """How long dwells are, and how much they vary."""

    median_s: Usual | None = None


class DroppedTripsTable(Table):
    """How many trips do not run."""

    share: Share = 0.0


class SkippedStopsTable(Table):
    """How often a train begins to skip stops, and how many it then skips on average."""

    share: Share = 0.0
    in_a_row: Annotated[float, Field(ge=1, le=MAX_IN_A_ROW)] = 1.0


class BadDaysTable(Table):
    """How much the number of delays, and that of dropped trips and skips, vary from day to day."""

    delay_spread: Spread = 0.0
    drop_spread: Spread = 0.0


class EverydayPeriodTable(Table):
    """The factors that apply from a given time on."""

    from_: Time = Field(alias="from")
    dwell: Scale = 1.0
    dwell_spread: Factor = 1.0
    running: Scale = 1.0
    running_spread: Factor = 1.0
    holds: Factor = 1.0
    late_starts: Factor = 1.0
    dropped_trips: Factor = 1.0


class PlatformTable(Table):
    """What differs at a station, for the trains that call next at `towards`."""

    station: Name
    towards: Name
    dwell_s: Usual | None = None
    spread: Spread | None = None
    holds: Factor = 1.0
    skips: Factor = 1.0


class LinkTable(Table):
    """What differs between one call and the next."""

    station: Name
    towards: Name
    running_s: Usual | None = None
    spread: Spread | None = None
    holds: Factor = 1.0


class StartTable(Table):
    """What differs for the trips that start at a station, and call next at `towards`."""

    station: Name
    towards: Name
    late_starts: DelayCurveTable | None = None
    dropped_trips: Factor = 1.0


class StandbyTable(Table):
    """The trains of a depot that start a trip on time when its planned train is not yet in."""

    depot: Name
    trains: Count


class EverydayTable(Table):
    """`[everyday]`: the usual dwells and running times, and the disturbances of an ordinary day."""

    dwell: DwellTable = DwellTable()
    running: RunningTable = RunningTable()
    least_headway_s: Annotated[float, Field(ge=0, le=LONGEST_USUAL_S)] = 0.0
    late_starts: DelayCurveTable | None = None
    platform_holds: HoldsTable | None = None
    link_holds: HoldsTable | None = None
    dropped_trips: DroppedTripsTable = DroppedTripsTable()
    skipped_stops: SkippedStopsTable = SkippedStopsTable()
    bad_days: BadDaysTable = BadDaysTable()
    periods: list[EverydayPeriodTable] = []
    platforms: list[PlatformTable] = []
    links: list[LinkTable] = []
    starts: list[StartTable] = []
    standby: list[StandbyTable] = []


class HoldingPointTable(Table):
    """A platform at which early trains wait."""

    station: Name
    towards: Name
    until_s: Annotated[float, Field(ge=-3600, le=3600)] = 0.0
    share: Share = 1.0


class RespacingTable(Table):
    """How the trips around a dropped one are moved to close the gap."""

    before: Share = 0.0
    after: Share = 0.0
    trips: Annotated[int, Field(ge=1, le=10)] = 1


class EveningTable(Table):
    """How a train waits because a gap beside it is not the planned one."""

    wait_s: Seconds = 0.0
    tolerance: Annotated[float, Field(ge=0, le=10)] = 0.0


class GapFactorTable(Table):
    """A platform at which trains wait more for the gaps than elsewhere, or less."""

    station: Name
    towards: Name
    factor: Factor


class PracticeTable(Table):
    """`[practice]`: how the operator regulates its trains, which is the strategy `as-run`."""

    keeps_planned_dwell: bool = False
    makes_up_time: bool = True
    running_slack_used: Share = 1.0
    start_spacing: Share = 0.0
    respacing: RespacingTable = RespacingTable()
    gap_ahead: EveningTable = EveningTable()
    gap_behind: EveningTable = EveningTable()
    gap_running_share: Share = 0.0
    gap_hold_s: Seconds = 0.0
    gap_factors: list[GapFactorTable] = []
    holding_points: list[HoldingPointTable] = []


class CalibrationTable(Table):
    """`[calibration]`: the days that a twin was fitted to, each with a fingerprint of its times."""

    days: dict[str, Name] = {}
