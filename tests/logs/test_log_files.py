"""The kinds of file that a log comes in, its headings and rows, and its limits."""

import bz2
import gzip
import io
import json
import lzma
import os
import zipfile
from datetime import date, datetime, time, timedelta

import openpyxl
import pandas as pd
import pytest
from scored_logs import LATE_TWICE, by_day, points, refusal

from metrotakt import score_log
from metrotakt.formats.logs import csv_files, limits, workbooks
from metrotakt.formats.logs.tables import read_cells

HEADER, _, ROWS = LATE_TWICE.partition("\n")
TWO_DAYS = """{},station,planned_arrival,actual_arrival
{first},Alder,07:00:30,
{first},Alder,07:10:30,07:10:30
{second},Alder,07:00:30,07:00:30
{second},Alder,,07:01:30
"""
"""Laid on one another, the second day's extra train would make up for the cancelled one."""


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def workbook(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


def typed_rows(convert):
    """The log's rows, with each time converted from a `timedelta`."""
    cells = (line.split(",") for line in ROWS.splitlines())
    rows = ([name, *(convert(pd.Timedelta(t).to_pytimedelta()) for t in ts)] for name, *ts in cells)
    return [HEADER.split(","), *rows]


def parquet(convert):
    header, *rows = typed_rows(convert)
    return pd.DataFrame(rows, columns=header).assign(cars=[[1, 2]] * len(rows)).to_parquet()


def moment(since_midnight):
    return datetime(2026, 3, 4) + since_midnight


KINDS = {
    "gz": lambda: gzip.compress(LATE_TWICE.encode()),
    "xz in UTF-16": lambda: lzma.compress(LATE_TWICE.encode("utf-16")),
    "bz2": lambda: bz2.compress(LATE_TWICE.encode()),
    "zip": lambda: zipped(**{"a/log.csv": LATE_TWICE, "__MACOSX/a/._log.csv": b"\0\5"}),
    "Parquet of moments": lambda: parquet(moment),
    "Parquet of zoned moments": lambda: parquet(lambda t: pd.Timestamp(moment(t), tz="Asia/Tokyo")),
    "Parquet of times": lambda: parquet(lambda t: moment(t).time()),
    "Parquet of durations": lambda: parquet(lambda t: t),
    "Parquet in a zip": lambda: zipped(log=parquet(timedelta.total_seconds)),
    "xlsx of moments": lambda: workbook(Log=[["Title"], [], *typed_rows(moment)]),
    "xlsx of times": lambda: workbook(Log=typed_rows(lambda t: moment(t).time())),
    "xlsx past 24:00": lambda: workbook(Log=typed_rows(lambda t: t + timedelta(hours=16.5))),
}


@pytest.mark.parametrize("kind", KINDS)
def test_a_log_is_known_by_its_content_and_scores_the_same(metrotakt, tmp_path, kind):
    (tmp_path / "log").write_bytes(KINDS[kind]())
    outcome = metrotakt("score", tmp_path / "log", "--json")
    assert (points(outcome), outcome.err) == ((6, -2), "")


@pytest.mark.parametrize("kind", ["gz", "xz in UTF-16", "zip", "Parquet of times", "xlsx of times"])
def test_a_file_that_is_cut_short_is_called_damaged(metrotakt, tmp_path, kind):
    (tmp_path / "log").write_bytes(KINDS[kind]()[:-25])
    assert "damaged or cut short" in refusal(metrotakt("score", tmp_path / "log"))


def test_a_log_is_read_from_a_pipe(metrotakt):
    reading, writing = os.pipe()
    os.write(writing, KINDS["gz"]())
    os.close(writing)
    assert points(metrotakt("score", f"/dev/fd/{reading}", "--json")) == (6, -2)
    os.close(reading)


def test_each_sheet_of_a_workbook_is_read(metrotakt, tmp_path):
    header = ["Date", "Stop", "Planned", "Actual"]
    content = workbook(
        Mon=[header, [date(2026, 3, 2), 101, time(7), None], [date(2026, 3, 2), 101.0, time(8)]],
        Tue=[header, [date(2026, 3, 3), "101", time(7), time(7, 1)]],
        Notes=[["Kept by the control room"]],
    )
    (tmp_path / "log.xlsx").write_bytes(content)
    outcome = metrotakt("score", tmp_path / "log.xlsx", "--json")
    assert by_day(outcome) == {"2026-03-02": (2, -2), "2026-03-03": (1, 0)}
    assert "sheet Notes: it was passed over" in outcome.err


def test_a_folder_is_read_day_by_day_without_its_other_files(metrotakt, tmp_path):
    (tmp_path / "log_2026-03-02.csv").write_text(LATE_TWICE)
    (tmp_path / "more").mkdir()
    (tmp_path / "more" / "20260303.csv.gz").write_bytes(KINDS["gz"]())
    (tmp_path / "README.md").write_text("Our logs")
    (tmp_path / "feed").mkdir()
    (tmp_path / "feed" / "trips.txt").write_text("trip_id\n1")
    (tmp_path / "feed" / "stop_times.txt").write_text("stop_id,arrival_time\nAlder,07:20:30")
    outcome = metrotakt("score", tmp_path, tmp_path / "log_2026-03-02.csv", "--json")
    assert by_day(outcome) == {"2026-03-02": (6, -2), "2026-03-03": (6, -2)}
    assert points(outcome) == (12, -4)
    assert outcome.err.count("warning") == 1
    assert "README.md: it was passed over" in outcome.err


def test_files_without_dates_are_not_laid_on_one_another(metrotakt, tmp_path):
    (tmp_path / "mon.csv").write_text(f"{HEADER}\nA,07:00,")
    (tmp_path / "tue.csv").write_text(f"{HEADER}\nA,07:00,07:00\nA,,07:01")
    outcome = metrotakt("score", tmp_path, "--json")
    assert points(outcome) == (2, -1)
    assert "each file or sheet was scored as one day" in outcome.err


def test_rows_that_two_files_share_count_once(metrotakt, tmp_path):
    (tmp_path / "2026-03-02.csv").write_text(LATE_TWICE)
    (tmp_path / "2026-03-02.csv.gz").write_bytes(KINDS["gz"]())
    outcome = metrotakt("score", tmp_path, "--json")
    assert points(outcome) == (6, -2)
    assert "an earlier file has the same row" in outcome.err


def test_a_file_that_lacks_the_others_arrivals_is_refused(metrotakt, tmp_path):
    (tmp_path / "a.csv").write_text(LATE_TWICE)
    (tmp_path / "b.csv").write_text(LATE_TWICE.replace("actual_arrival", "departure"))
    assert "b.csv: it has no column like actual_arrival" in refusal(metrotakt("score", tmp_path))


@pytest.mark.parametrize(
    ("header", "options", "counted"),
    [
        ("StationName,ScheduledArrivalTime,ActualArrivalTime", [], "arrivals"),
        ("StopID,ARRIVAL_PLANNED,Arrival (actual)", [], "arrivals"),
        ("stop,SchedDepTime,departure_time", [], "departures"),
        ("station,planned,departure", [], "departures"),
        ("Halt,Soll,Ist", ["station=halt", "planned_arrival=Soll", "arrival=Ist"], "arrivals"),
        ("station,arrival,Ist", ["planned_departure=arrival", "departure=Ist"], "departures"),
    ],
)
def test_columns_are_found_by_their_headings_or_named(score, header, options, counted):
    outcome = score(f"{header}\n{ROWS}", *(f"--column={option}" for option in options))
    assert (points(outcome), outcome.json.get("counted", "arrivals")) == ((6, -2), counted)


@pytest.mark.parametrize(
    ("header", "options", "message"),
    [
        ("station,planned,Ist", [], "--column arrival=HEADING"),
        ("station,planned,Ist", ["--column", "arrival=Iss"], "did you mean 'Ist'"),
        ("station,planned,Ist", ["--column", "arival=Ist"], "did you mean 'arrival'"),
        ("station,planned,Ist", ["--column", "Ist"], "ROLE=HEADING"),
        ("station,Soll,actual", [], "or give a --scenario"),
        ("station,planned_arrival,departure", [], "planned arrivals but only actual departures"),
        ("station,actual,actual", [], "there are two actual columns"),
        (HEADER, ["--timezone", "Copenhagen"], "Europe/Copenhagen"),
        (HEADER, ["--per", "platform"], "a call has no platform"),
    ],
)
def test_a_missing_column_or_bad_option_is_explained(score, header, options, message):
    assert message in refusal(score(f"{header}\n{ROWS}", *options))


def test_tides_stop_visits_are_read_with_what_became_of_each(score):
    header = (
        "service_date,trip_id_performed,trip_stop_sequence,stop_id,schedule_arrival_time,"
        "schedule_departure_time,actual_arrival_time,actual_departure_time,schedule_relationship"
    )
    visits = [
        ("07:00", "07:00", "Scheduled"),
        ("07:10", "07:10", "Skipped"),  # It ran through, and its time is that of passing.
        ("07:20", None, "Missing"),
        ("07:30", "07:31", "Added"),
    ]
    rows = [header]
    for trip, (due, came, relationship) in enumerate(visits):
        planned, actual = (f"2026-03-04T{t}:00-05:00" if t else "NA" for t in (due, came))
        rows.append(f"2026-03-04,{trip},1,A,{planned},{planned},{actual},{actual},{relationship}")
    outcome = score("\n".join(rows))
    assert by_day(outcome) == {"2026-03-04": (2, -1)}
    assert "line 4, schedule_relationship" in outcome.err


@pytest.mark.parametrize(
    ("heading", "first", "second"),
    [
        ("day", "2026-03-02", "2026-03-03"),
        ("Betriebstag", "02.03.2026", "03.03.2026"),
        ("when", "2 Mar 2026", '"Tue, March 3rd, 2026"'),
        ("x", "20260302", "20260303.0"),
        ("RunDate", "46083", "46084"),
    ],
)
def test_a_column_of_dates_is_used_whatever_its_heading(score, heading, first, second):
    outcome = score(TWO_DAYS.format(heading, first=first, second=second))
    assert by_day(outcome) == {"2026-03-02": (2, -1), "2026-03-03": (1, 0)}
    assert f"the dates under {heading!r}" in outcome.err


@pytest.mark.parametrize(
    ("heading", "first", "second"),
    [
        ("x", "Mon", "Tue"),
        ("day", "1", "2"),
        ("x", "2-Mar", "3-Mar"),
        ("x", "46083", "46084"),
        ("x", "1772600400", "1772686800"),
    ],
)
def test_a_column_that_may_hold_days_is_pointed_out_and_can_be_named(score, heading, first, second):
    text = TWO_DAYS.format(heading, first=first, second=second)
    assert f"--column 'date={heading}'" in score(text).err
    assert points(score(text, "--column", f"date={heading}")) == (3, -1)


def test_dates_beside_a_date_that_never_changes_are_pointed_out(score):
    text = TWO_DAYS.format(
        "date,ran", first="2026-04-01,2026-03-02", second="2026-04-01,2026-03-03"
    )
    assert "--column 'date=ran'" in score(text).err


def test_a_name_in_two_spellings_is_pointed_out(score):
    assert "Alder, ALDER were counted apart" in score(f"{HEADER}\nAlder,7:00,\nALDER,,7:01").err


def test_a_station_may_have_total_in_its_name(score):
    rows = "Total Oil,25200,\nTotal Oil,25800,\nAverage,25500,"
    assert points(score(f"{HEADER}\n{rows}")) == (2, -2)


def test_two_columns_of_dates_are_refused(score):
    text = TWO_DAYS.format("a,b", first="2026-03-02,2026-01-01", second="2026-03-03,2026-01-02")
    assert "a and b hold dates" in refusal(score(text))


@pytest.fixture(params=[0, 300], ids=["near the header", "in a later block"])
def filler(request, monkeypatch):
    """Rows of punctual trains, after which the lines are split by another reader."""
    monkeypatch.setattr(csv_files, "BLOCK_CHARACTERS", 60)
    return "".join(f"S{number},06:00,06:00,\n" for number in range(request.param))


@pytest.mark.parametrize("last_note", ["", '"late', 'a gap of 12"'])
def test_a_quote_left_open_is_refused_at_its_line(score, filler, last_note):
    rows = f'A,07:00,07:00,"door fault\nA,07:10,,\nA,07:20,,\nA,07:30,,{last_note}\n'
    line = 2 + filler.count("\n")
    assert f"line {line}: a quote is left open" in refusal(score(f"{HEADER},note\n{filler}{rows}"))


def test_long_cells_short_rows_totals_and_repeated_headers_are_read(score, filler):
    note = '"door fault,\n' + "then waited\n" * 9 + '"'
    rows = (
        f"A,07:00,07:00,{note}\n\n,,,\nA,07:10,\n{HEADER},note\n"
        '"A", "07:20", "07:20", "x,y"\nTotal,21:30,14:20,\n'
    )
    count = filler.count("\n")
    outcome = score(f"{HEADER},note\n{filler}{rows}")
    assert points(outcome) == (count + 3, -1)
    assert f"line {count + 18}: this row of totals" in outcome.err
    assert f"line {count + 19}, actual" in refusal(score(f"{HEADER},note\n{filler}{rows}A,7:30,x,"))


@pytest.mark.parametrize("total", ["Total,,50400,50400", "Sum,2,50400,50400", "Grand total"])
def test_a_total_under_another_column_is_left_out(score, total):
    outcome = score(f"train,{HEADER}\nT1,SUM,25200,25200\nT2,SUM,25800,\n{total}")
    assert points(outcome) == (2, -1)
    assert "line 4: this row of totals" in outcome.err


@pytest.mark.parametrize(("planned", "extra"), [("101", "101.0"), ("0101", "101"), ("007", "7.0")])
def test_a_code_that_was_respelt_is_the_same_station(score, planned, extra):
    assert points(score(f",{HEADER}\n0,{planned},07:00,\n1,{extra},,07:01")) == (1, 0)


def test_the_columns_without_a_role_are_not_kept(tmp_path):
    others = range(26)
    header = f"date,{HEADER}," + ",".join(f"c{number}" for number in others)
    row = "2026-03-04,S1,07:00:00,07:00:10" + ",unused" * len(others)
    (tmp_path / "wide.csv").write_text("\n".join([header, *[row] * 5000]))
    assert read_cells([tmp_path / "wide.csv"], {}).table.nbytes < 60 * 5000


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: gzip.compress(f"{HEADER}\n{ROWS * 2000}".encode()), "limit of 1,000 rows"),
        (lambda: gzip.compress(HEADER.encode() + b"\n" * 2000), "limit of 1,000 rows"),
        (lambda: zipped(a=f"{HEADER}\n{ROWS * 100}", b=f"{HEADER}\n{ROWS * 100}"), "1,000 rows"),
        (lambda: gzip.compress(f"{HEADER}\n{ROWS}".encode() + b"x" * 10**6), "in lines of under"),
        (lambda: pd.DataFrame({"stop": ["x" * 10**4] * 200, "arrival": 1}).to_parquet(), "1 MB"),
        (lambda: workbook(Log=[[f"{number:30000}"] for number in range(40)]), "for a workbook"),
    ],
)
def test_a_log_past_a_limit_is_refused(metrotakt, tmp_path, monkeypatch, content, message):
    monkeypatch.setattr(limits, "MAX_LOG_ROWS", 1000)
    monkeypatch.setattr(limits, "MAX_LOG_BYTES", 10**6)
    monkeypatch.setattr(workbooks, "MAX_WORKBOOK_BYTES", 10**6)
    (tmp_path / "log").write_bytes(content())
    assert message in refusal(metrotakt("score", tmp_path / "log"))


def test_a_log_of_just_the_most_rows_is_read(score, monkeypatch):
    monkeypatch.setattr(limits, "MAX_LOG_ROWS", 600)
    assert points(score(f"{HEADER}\n{ROWS * 100}")) == (600, -200)


@pytest.mark.filterwarnings("ignore::metrotakt.common.errors.InputWarning")
def test_the_page_charts_each_day_and_shows_text_as_text(page, tmp_path):
    (tmp_path / "log.csv").write_text(TWO_DAYS.format("date", first="<b>Mon", second="=Tue"))
    summary = score_log(tmp_path / "log.csv", out=tmp_path).summary
    assert json.loads((tmp_path / "score.json").read_text())["days"] == summary["days"]
    assert "\n'=Tue,1,0," in (tmp_path / "days.csv").read_text()
    page.goto((tmp_path / "score.html").as_uri())
    assert page.locator(".scatterlayer .point").count() == 2
    assert page.locator(".xtick").all_text_contents() == ["<b>Mon", "=Tue"]
    assert page.locator("tbody tr").first.inner_text().split()[::4] == ["<b>Mon", "50.00%"]


def test_score_replaces_its_own_files_but_not_the_users(score, tmp_path):
    for _ in range(2):
        assert score(LATE_TWICE, "--out", tmp_path).code == 0
    (tmp_path / "days.csv").write_text("mine")
    assert "--force" in refusal(score(LATE_TWICE, "--out", tmp_path))
    assert (tmp_path / "days.csv").read_text() == "mine"
    assert score(LATE_TWICE, "--out", tmp_path, "--force").code == 0
