import io
from datetime import date, timedelta
from math import inf

import pytest

import lifedist as ld
from lifedist._errors import DataError, ParameterError
from tests.cli.shell import run
from tests.io import test_workbook as books

DATES = {"start_date": "in", "end_date": "out", "as_of": "2024-03-31"}
CHART = "month,shipped,2024-02,2024-03\n2024-01,50,1,2\n2024-02,70,,3\n"


def rows(text, **options):
    data = ld.read(io.StringIO(text), **options)
    return [*zip(data.lower, data.upper, data.count, strict=True)]


@pytest.mark.parametrize(
    "text",
    [
        "in,out\n2024-02-01,2024-03-15\n2024-03-01,\n",
        "Returns\n\nin;out\n01.02.2024;15.03.2024\n01.03.2024;-\n",
        "in,out\n2/1/2024,3/15/2024\n3/1/2024\n",
        'in,out\n1-Feb-24,15 March 2024\n"Mar 1, 2024",\n',
    ],
)
def test_an_age_is_the_end_less_the_start(text):
    assert rows(text, **DATES) == [(43, 43, 1), (30, inf, 1)]
    assert rows(text, **DATES, unit="months")[0][0] == pytest.approx(43 / 30.4375)


def test_dates_combine_with_other_columns():
    text = "in,out,status,qty\n2024-01-01,2024-01-11,S,4\n2024-01-01,2024-01-01,F,2\n"
    assert rows(text, **DATES) == [(10, inf, 4), (0, 1, 2)]
    text = "in,out,mode,v\n2024-01-01,2024-01-11,wear,5\n2024-03-01,,,6\n"
    data = ld.read(io.StringIO(text), **DATES, cause="mode", covariates=["v"])
    assert (data.cause.tolist(), data.upper.tolist()) == (["wear", ""], [10, inf])
    assert rows("in,out\n1/2/2024,1/3/2024\n", **DATES, date_order="dmy") == [(29, 29, 1)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("in,out\n1/2/2024,1/3/2024\n", "line 2.*--date-order dmy"),
        ("in,out\n13/1/2024,1/14/2024\n", "Write every date alike"),
        ("in,out\n2024-02-01,2024-01-01\n", 'column "out".*not before its start'),
        ("in,out\n2024-02-01,2024-04-01\n", "no later than the as-of date"),
        ("in,out\n2024-02-01,2024-02-30\n", "expected a date"),
        ("in,out,status\n2024-02-01,,failed\n", "the date of the failure"),
        ("in,out,scrapped\n2024-02-01,,2024-02-05\n", "when they left service"),
    ],
)
def test_doubtful_dates_are_refused(text, message):
    with pytest.raises(DataError, match=message):
        rows(text, **DATES)


def test_a_missing_or_idle_option_is_named():
    text = "in,out\n2024-02-01,2024-03-15\n2024-03-01,\n"
    with pytest.raises(DataError, match="--start-date"):
        rows(text)
    with pytest.raises(DataError, match=r"line 3.*--as-of"):
        rows(text, start_date="in", end_date="out")
    with pytest.raises(DataError, match=r"line 2.*is not month/day/year"):
        rows("in,out\n13/1/2024,\n", **DATES, date_order="mdy")
    with pytest.raises(ParameterError, match="never converted"):
        rows("time\n5\n", unit="days")


def test_durations_are_in_hours():
    assert rows("time;event\n12:30:00;F\n36:00:00;S\n") == [(12.5, 12.5, 1), (36, inf, 1)]
    with pytest.raises(DataError, match="minutes and seconds"):
        rows("time\n12:30\n")
    with pytest.raises(DataError, match="times of day"):
        rows("date,time,hours\n2024-01-01,10:30:00,55\n")


def test_a_workbook_has_dates_and_durations():
    sheet = [["in", "out"], [date(2024, 2, 1), date(2024, 3, 15)], [date(2024, 3, 1)]]
    assert books.read(books.workbook(A=sheet), **DATES).lower.tolist() == [43, 30]
    sheet = [["hours"], [timedelta(hours=5.5)], [timedelta(hours=130)]]
    assert books.read(books.workbook(A=sheet)).lower.tolist() == [5.5, 130]


@pytest.mark.parametrize(
    "text",
    [
        CHART,
        "Title\n,n,Jan,Feb,Total\nDec,50,1,2,3\nJan,70,0,3,3\nTotal,120,1,5,6\n",
        "period,shipped,1,2\n1,50,1,2\n2,70,,3\n",
    ],
)
def test_a_nevada_chart_gives_intervals_and_survivors(text):
    survivors = [(2, inf, 47), (1, inf, 67)]
    assert rows(text, layout="nevada") == [(0, 1, 1), (1, 2, 2), (0, 1, 3), *survivors]
    at_end = rows(text, layout="nevada", returns="end")
    assert at_end == [(1, 1, 1), (2, 2, 2), (1, 1, 3), *survivors]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CHART + "2024-03,9,1,\n", 'line 4, column "2024-02".*before the shipment'),
        (CHART.replace("50", "2"), 'line 2, column "2024-03".*the 2 shipped'),
        (CHART.replace("2024-03", "2024-04"), "2 months apart"),
        (CHART + "2023-11,9,1,1\n", "are unknown"),
        (CHART + "Total,120,1,6\n", "expected 5"),
        (CHART.replace("2024-03", "2024-03,2024-04"), "whole column is blank"),
        (CHART.replace("2024-02,2024-03", "1,2"), "not their age"),
    ],
)
def test_a_doubtful_chart_is_refused(text, message):
    with pytest.raises(DataError, match=message):
        rows(text, layout="nevada")


def test_the_shell_prints_the_conventions(tmp_path):
    (file := tmp_path / "f.csv").write_text("in,out\n1/2/2024,15/3/2024\n1/3/2024,\n")
    flags = "--start-date in --end-date out --as-of 2024-03-31 --unit weeks --model exponential"
    code, _, err = run("fit", file, *flags.split())
    assert code == 0
    assert all(words in err for words in ("day/month/year", "in weeks", "31 March 2024"))
