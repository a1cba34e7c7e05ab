"""The reader of CSV tables, which scenarios, feeds and logs share."""

import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from metrotakt import InputError
from metrotakt.common.errors import InputWarning
from metrotakt.formats.text import csv_tables
from metrotakt.formats.text.csv_tables import read_table


def table(text, **options):
    rows = read_table(text.split("\n"), "t.csv", required=("stop", "time"), **options)
    return [dict(row.cells) for row in rows]


@pytest.mark.parametrize(
    "body",
    [
        'B,2,"door fault\nC,3,\nD,4,',
        'B,2,"door fault',
        'B,2,"door fault\nC,3,\nD,4,"late',
        'B,2,"door fault\nC,3,\nD,4,"late"',
        'B,2,"door fault\nC,3,a gap of 12"\nD,4,',
        'B,2,"door fault\nC,3\nD,4,late"',
        '"B,2,\nC",3,\nD,4,',
        'B,"2,\nC,3",\nD,4,',
        'B,two,"door fault\nC,three,late"',
        'B,2,"door fault\n' + "C,3,\n" * 40_000,
    ],
    ids=lambda body: body[:40],
)
@pytest.mark.parametrize("only", [None, ("stop", {"A", "C", "D"})])
def test_a_stray_quote_is_refused_at_its_line(body, only):
    with pytest.raises(InputError, match=r"t\.csv, line 3: a quote is left open"):
        table(f"stop,time,note\nA,1,\n{body}", only=only)


@given(
    note=st.lists(st.sampled_from(["late", ", ", "\n", '"', " door"]), max_size=12).map("".join),
    position=st.integers(0, 2),
)
def test_a_quoted_cell_may_hold_lines_delimiters_and_quotes(note, position):
    rows = [["stop", "time"], ["A", "1"], ["B", "2"]]
    for row, cell in zip(rows, ["note", f"x{note}x", "y"], strict=True):
        row.insert(position, cell)
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    assert table(text.getvalue()) == [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]


def test_a_quoted_heading_may_hold_a_delimiter_or_two_lines():
    rows = table('"delay, s",stop,"planned\nlevel",time\n5,A,2,1')
    assert rows == [{"delay,_s": "5", "stop": "A", "planned_level": "2", "time": "1"}]


@pytest.mark.parametrize("total", ["Total,3", "TOTAL:", ",Grand total", "Sum,3.0"])
def test_a_row_of_totals_is_left_out_with_a_warning(total):
    with pytest.warns(InputWarning, match="line 4: this row of totals"):
        rows = table(f"stop,time\nSUM,1\nTotalfina,2\n{total}")
    assert [row["stop"] for row in rows] == ["SUM", "Totalfina"]


def test_a_row_that_was_asked_for_is_no_total():
    assert table("stop,time\nSum,1", only=("stop", {"Sum"})) == [{"stop": "Sum", "time": "1"}]


def test_a_code_that_pandas_wrote_as_a_decimal_is_the_same_code():
    text = ",stop,time\n0,101,1\n1,101.0,2\n2,7.0,3"
    assert [row["stop"] for row in table(text)] == ["101", "101", "7.0"]
    assert table(text, only=("stop", {"7"})) == [{"stop": "7", "time": "3"}]


def test_only_the_columns_to_keep_count_towards_the_limit(monkeypatch):
    monkeypatch.setattr(csv_tables, "MAX_CELLS", 6)
    text = "a,stop,b,time\nx,A,y,1\nx,B,z,2"
    assert table(text, keep=["b", "absent"])[1] == {"stop": "B", "b": "z", "time": "2"}
    with pytest.raises(InputError, match="over the limit"):
        table(text)
