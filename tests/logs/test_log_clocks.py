"""The units, dates and time zones of a log's times."""

from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scored_logs import by_day, points, refusal

from metrotakt import score_log

NEW_YORK = ("--timezone", "America/New_York")
MINUTES = [(420, 420), (430, 430), (440, 447), (450, 450), (460, 467), (470, 470)]
"""Planned and actual minutes after midnight. The two late trains cost a point each."""
MIDNIGHT = 1_772_600_400
"""The Unix time at which 2026-03-04 began in New York."""


def log(write_planned, write_actual=None, header="planned,actual", minutes=MINUTES):
    write_actual = write_actual or write_planned
    rows = (f"A,{write_planned(planned)},{write_actual(actual)}" for planned, actual in minutes)
    return "\n".join([f"station,{header}", *rows])


def clock(minutes):
    return f"{minutes // 60:02}:{minutes % 60:02}"


def hhmm(minutes):
    return minutes // 60 * 100 + minutes % 60


@pytest.mark.parametrize(
    ("write", "ending", "warning"),
    [
        (lambda m: f"{hhmm(m):04}", "", "read as HHMM"),
        (lambda m: f"{hhmm(m):04}00", "", "read as HHMMSS"),
        (lambda m: f"{46_085 + m / 1440:.6f}", "", "a spreadsheet's days"),
        (hhmm, "_hhmm", None),
        (lambda m: m, " (min)", None),
        (lambda m: 60_000 * m, "Ms", None),
        (lambda m: f'"{60 * m:,}"', "_s", None),
        (lambda m: f"0 days {clock(m)}:00", "", None),
        (lambda m: f"4 Mar 2026 {m // 60}:{m % 60:02} AM", "", None),
        (lambda m: f"04-MAR-26 {clock(m)}", "", None),
    ],
)
def test_a_unit_that_shows_is_read(score, write, ending, warning):
    outcome = score(log(write, header=f"planned{ending},actual{ending}"))
    assert points(outcome) == (6, -2)
    assert warning in outcome.err if warning else outcome.err == ""


@pytest.mark.parametrize(
    ("write", "doubt"),
    [
        (lambda m: m, "minutes"),
        (lambda m: hhmm(m + 600), "HHMM"),
        (lambda m: 100 * hhmm(m), "HHMMSS"),
        (lambda m: 60_000 * m, "milliseconds"),
        (lambda m: round(m / 60, 2), "days or hours"),
        (lambda m: f"20260304{hhmm(m):04}", "nor a Unix time"),
    ],
)
def test_a_unit_that_could_be_two_things_is_named(score, write, doubt):
    assert doubt in score(log(write)).err


def test_a_few_times_with_a_point_for_a_colon_are_refused(score):
    assert "days or hours" in refusal(score("station,planned,actual\nA,7.10,7.10\nA,7.20,7.27"))


def test_many_numbers_that_all_fit_a_clock_are_refused_unless_called_seconds(score):
    minutes = [(minute, minute) for minute in range(600, 720, 7)]
    assert "seconds or minutes or HHMM" in refusal(score(log(hhmm, minutes=minutes)))
    assert points(score(log(hhmm, header="planned_s,actual_s", minutes=minutes))) == (18, 0)


@pytest.mark.parametrize("per_second", [1, 1000, 10**6, 10**9])
@pytest.mark.parametrize(
    "write_planned", [clock, lambda m: 60 * m, lambda m: f"2026-03-04 {clock(m)}"]
)
def test_unix_times_beside_local_ones_need_the_time_zone(score, write_planned, per_second):
    text = log(write_planned, lambda m: (MIDNIGHT + 60 * m) * per_second)
    assert "name its zone with --timezone" in refusal(score(text))
    assert by_day(score(text, *NEW_YORK)) == {"2026-03-04": (6, -2)}
    assert "different clocks" in refusal(score(text, "--timezone", "America/Chicago"))


@pytest.mark.parametrize(
    ("write_planned", "write_actual"),
    [(clock, lambda m: clock(m + 300)), (clock, lambda m: m % 10), (lambda m: 60 * m, str)],
    ids=["UTC unmarked", "delays", "minutes"],
)
def test_times_on_different_clocks_are_refused(score, write_planned, write_actual):
    assert "different clocks" in refusal(score(log(write_planned, write_actual)))


def test_a_heading_can_say_that_its_times_are_utc(score):
    text = log(lambda m: f"2026-03-04 {clock(m)}", lambda m: clock(m + 300), "planned,actual_utc")
    assert points(score(text, *NEW_YORK)) == (6, -2)


def test_a_day_that_is_an_hour_late_from_some_time_on_is_scored(score):
    minutes = [(minute, minute + 60 * (minute > 430)) for minute in range(420, 480, 10)]
    assert points(score(log(clock, minutes=minutes))) == (6, -4)


def test_a_lone_date_that_could_be_two_days_is_pointed_out(score):
    outcome = score("date,station,planned,actual\n03/04/2026,A,07:00,07:00")
    assert "line 2, date: 03/04/2026 could have the day or the month first" in outcome.err
    assert "read as 2026-04-03" in outcome.err


def test_a_short_year_that_may_be_the_day_is_pointed_out(score):
    assert "the year last" in score("date,station,planned,actual\n26-03-04,A,07:00,07:00").err


def test_a_date_in_one_file_settles_the_order_in_another(metrotakt, tmp_path):
    for name, day in (("a", "03/04/2026"), ("b", "03/13/2026")):
        (tmp_path / name).write_text(f"date,station,planned,actual\n{day},A,07:00,07:00")
    outcome = metrotakt("score", tmp_path, "--json")
    assert (list(by_day(outcome)), outcome.err) == (["2026-03-04", "2026-03-13"], "")


def test_trains_after_midnight_belong_to_the_day_before(score):
    hours = [6, 12, 23, 24.5, 30, 36, 48.5]
    rows = (
        f"A,{MIDNIGHT + 3600 * hour},{0 if hour == 24.5 else MIDNIGHT + 3600 * hour}"
        for hour in hours
    )
    text = "\n".join(["station,planned,actual", *rows])
    assert by_day(score(text, *NEW_YORK)) == {"2026-03-04": (4, -1), "2026-03-05": (3, 0)}
    assert "UTC" in score(text).err


CHANGES = [
    ("America/New_York", date(2026, 3, 8)),
    ("America/New_York", date(2026, 11, 1)),
    ("Europe/Copenhagen", date(2026, 3, 29)),
    ("Australia/Sydney", date(2026, 4, 5)),
]


@given(change=st.sampled_from(CHANGES), days_before=st.integers(0, 1), late_s=st.integers(0, 900))
@pytest.mark.parametrize("notation", ["seconds", "offset", "local"])
def test_a_delay_stays_what_it_was_when_the_clocks_change(
    tmp_path_factory, notation, change, days_before, late_s
):
    """GTFS counts a day's seconds from twelve hours before its noon."""
    zone, day = ZoneInfo(change[0]), change[1] - timedelta(days_before)
    origin = datetime.combine(day, time(12), zone).astimezone(UTC) - timedelta(hours=12)
    planned_s = list(range(0, 29 * 3600, 1200))
    rows = ["date,station,planned,actual"]
    for seconds in planned_s:
        due = (origin + timedelta(seconds=seconds)).astimezone(zone)
        planned = {"seconds": seconds, "offset": due, "local": due.replace(tzinfo=None)}[notation]
        rows.append(f"{day},A,{planned},{due.timestamp() + late_s}")
    path = tmp_path_factory.mktemp("change") / "log.csv"
    path.write_text("\n".join(rows))
    calls = score_log(path, timezone=zone.key).calls
    assert calls.planned_arrival_s.tolist() == planned_s
    assert set(calls.arrival_s - calls.planned_arrival_s) == {late_s}


def test_a_train_that_arrives_just_after_the_clocks_go_forward_is_not_an_hour_late(score):
    text = "station,planned,actual\nA,2026-03-08 01:59:30,2026-03-08 03:00:10"
    assert points(score(text, *NEW_YORK)) == (1, 0)


def test_the_hour_that_the_clock_repeats_is_pointed_out(score):
    outcome = score("station,planned,actual\nA,2026-11-01 01:58,2026-11-01 01:00", *NEW_YORK)
    assert points(outcome) == (1, 0)
    assert "line 2: the clocks changed in this hour" in outcome.err
