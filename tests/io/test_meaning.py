"""Whatever may change what the rows mean is understood, or stops the reading with sound advice."""

import ast
import io
import re
from math import inf

import numpy as np
import pytest
from scipy import optimize, stats

import lifedist as ld


def read(text, **options):
    return ld.read(io.StringIO(text), **options)


def rows(data):
    return list(zip(data.lower.tolist(), data.upper.tolist(), data.count.tolist(), strict=True))


def advice(text, **options):
    """The keywords that the refusal offers, in its order, leaving out those without a value."""
    with pytest.raises(ld.DataError) as refusal:
        read(text, **options)
    offers = re.findall(r'\(in Python, (\w+=["\[].*?["\]])\)', str(refusal.value))
    calls = (ast.parse(f"f({offer})", mode="eval").body for offer in offers)
    return [{word.arg: ast.literal_eval(word.value) for word in call.keywords} for call in calls]


INSPECTED = [(0, 4, 5), (4, 9, 3), (6, 6, 2), (9, inf, 40)]


@pytest.mark.parametrize(
    "header",
    [
        "Lower,Upper,Status,Count",
        "Years Lower,Years Upper,Status,Count",
        "HoursL,HoursU,Event,Freq",
        "KSIL,KSIU,Event,Count",
        "lower_time,upper_time,State,Qty",
        "Start Time,End Time,Status,Frequency",
        "time,time2,event,count",
    ],
)
@pytest.mark.parametrize(
    "codes",
    [
        ("Left", "Interval", "Failed", "Right"),
        ("left-censored", "Interval Censored", "exact", "Suspended"),
        ("L", "I", "F", "R"),
        ("2", "3", "1", "0"),
    ],
)
@pytest.mark.parametrize("ends", [("4,4", "6,6", "9,9"), (",4", "6,6", "9,"), ("4,", "6,", "9,")])
def test_a_status_beside_two_ends_says_how_each_row_is_censored(header, codes, ends):
    body = zip((ends[0], "4,9", *ends[1:]), codes, (5, 3, 2, 40), strict=True)
    assert rows(read("\n".join([header, *(f"{e},{c},{n}" for e, c, n in body)]))) == INSPECTED


@pytest.mark.parametrize(
    "text",
    [
        "Start,End,Frequency\n*,4,5\n4,9,3\n6,6,2\n9,*,40\n",
        "Time Left,Time Right,Freq\n.,4,5\n4,9,3\n6,6,2\n9,.,40\n",
        "Lower,Upper,Censoring Type,Count\n4,4,left,5\n4,9,interval,3\n6,6,F,2\n9,9,right,40\n",
        "from,to,count\n0,4,5\n4,9,3\n6,6,2\n9,,40\n",
        "Lower Upper Event  Count\n4\t4\t2\t5\n4\t9\t3\t3\n6\t6\t1\t2\n9\t9\t0\t40\n",
        "Years Lower Years Upper Count\n0\t4\t5\n4\t9\t3\n6\t6\t2\n9\t\t40\n",
        "Hours Lower Hours Upper Count\n0 4 5\n4 9 3\n6 6 2\n9 NA 40\n",
        "lower upper status count\n4 4 Left censored 5\n4 9 Failed 3\n6 6 F 2\n9 9 Censored 40\n",
        "lower  upper  count\n           4      5\n    4      9      3\n    6      6      2\n"
        "    9            40\n",
        "test site   lower  upper  number in state\nOld mill    0      4      5\n"
        "Dock        4      9      3\nNew mill 2  6      6      2\nDock        9             40\n",
    ],
)
def test_layouts_of_other_programs(text):
    assert rows(read(text)) == INSPECTED


def test_left_and_right_beside_one_time_give_scipys_fit():
    data = read("Years,Status,Count\n10,Right,6\n17,Left,4\n26,Failed,5\n31,Right,9\n35,Fail,4\n")

    def cost(logs):
        law = stats.weibull_min(np.exp(logs[0]), scale=np.exp(logs[1]))
        return -(law.logsf([10, 31]) @ [6, 9] + 4 * law.logcdf(17) + law.logpdf([26, 35]) @ [5, 4])

    best = optimize.minimize(cost, [0, 3], method="Nelder-Mead", tol=1e-10).x
    params = ld.fit("weibull", data).params
    assert [params["shape"], params["scale"]] == pytest.approx(np.exp(best), rel=1e-6)


@pytest.mark.parametrize("failed", [None, "left,failed", "failed", "left"])
def test_a_left_censored_row_never_becomes_exact_or_right_censored(failed):
    data = read("hours,status\n5,Left\n7,Right\n9,Failed\n", failed=failed)
    assert rows(data)[:2] == [(0, 5, 1), (7, inf, 1)]


def test_a_person_who_left_is_not_left_censored():
    text = "months,status\n5,left\n7,stayed\n"
    with pytest.raises(ld.DataError, match=r"--failed.*--left-censored"):
        read(text)
    assert rows(read(text, failed="left")) == [(5, 5, 1), (7, inf, 1)]


@pytest.mark.parametrize(("name", "codes"), [("status", "3412"), ("censor", "2301")])
def test_codes_that_are_not_surely_rs_are_asked_for(name, codes):
    left, interval, exact, _ = codes
    text = "lower,upper,{},count\n4,4,{},5\n4,9,{},3\n6,6,{},2\n9,9,{},40\n".format(name, *codes)
    with pytest.raises(ld.DataError, match=r"--failed.*--left-censored"):
        read(text)
    with pytest.raises(ld.DataError, match=r"line 3.*add its code to --failed"):
        read(text, failed=exact, left_censored=left)
    assert rows(read(text, failed=[exact, interval], left_censored=left)) == INSPECTED


@pytest.mark.parametrize("row", ["4,9,Right", "4,9,Left", "4,4,Interval", "4,,Failed"])
def test_a_status_that_contradicts_the_ends_is_never_to_be_ignored(row):
    assert advice(f"lower,upper,status\n5,5,Failed\n{row}\n") == []


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("time,n_events\n5,1\n7,2\n9,3\n", [(5, 5, 1), (7, 7, 2), (9, 9, 3)]),
        ("time,No. failed\n5,3.0\n7,2.0\n", [(5, 5, 3), (7, 7, 2)]),
        ("time,status,Weight\n5,F,1\n7,S,60\n", [(5, 5, 1), (7, inf, 60)]),
        ("time,failed\n5,3\n7,4\n", [(5, 5, 3), (7, 7, 4)]),
        ("time,type\n5,Left\n7,Right\n", [(0, 5, 1), (7, inf, 1)]),
        ("time,left censored\n5,1\n7,0\n", [(0, 5, 1), (7, 7, 1)]),
        ("time,mode\n5,Wear\n7,Suspended\n9,Surge\n", [(5, 5, 1), (7, inf, 1), (9, 9, 1)]),
        ("Time,Censor\n5,0\n7,1\n", [(5, 5, 1), (7, inf, 1)]),
        ("lower,upper,broke\n5,5,1\n7,7,0\n", [(5, 5, 1), (7, inf, 1)]),
        ("start,end,status\n5,8,1\n7,7,0\n", [(5, 8, 1), (7, inf, 1)]),
        ("time,broke\n5,1\n7,0\n", [(5, 5, 1), (7, inf, 1)]),
    ],
)
def test_following_the_advice_reads_the_file_rightly(text, expected):
    assert rows(read(text, **advice(text)[0])) == expected


@pytest.mark.parametrize(
    "text",
    [
        "time,broke\n5,1\n6,0\n7,1\n8,0\n9,l\n",
        "time,broke\n5,1\n6,0\n7,#REF!\n",
        "time,event,n\n5,1,3\n6,0,8\n7,1,two\n",
        "time,event,n\n5,1,#REF!\n6,0,#REF!\n",
        "time,event,TruncTime\n5,1,#REF!\n6,0,#REF!\n",
    ],
)
def test_a_bad_cell_does_not_make_a_doubtful_column_ordinary(text):
    assert {"ignore": [text.split()[0].split(",")[-1]]} in advice(text)


@pytest.mark.parametrize("name", ["TruncTime", "Trun_Time", "age at entry", "Start hours"])
def test_a_truncation_time_is_not_passed_over(name):
    text = f"HoursL,HoursU,{name}\n100,250,40\n300,,160\n"
    entry, ignore = advice(text)
    assert read(text, **entry).entry.tolist() == [40, 160]
    assert read(text, **ignore).entry.tolist() == [0, 0]


def test_the_side_of_truncation_is_read_from_its_column():
    text = "Hours,TrunTime,TrunType\n5,{0},{1}\n7,{0},{1}\n"
    assert read(text.format(2, "Left")).entry.tolist() == [2, 2]
    with pytest.raises(ld.DataError, match="right truncation"):
        read(text.format(100, "Right"))
    assert advice(text.format(100, "Right")) == [{"cutoff": "TrunTime"}]
    assert read(text.format(100, "Right"), cutoff="TrunTime").cutoff.tolist() == [100, 100]
    mixed = "Hours,TrunTime,TrunType\n5,2,Left\n7,9,Right\n"
    assert advice(mixed) == advice(mixed, cutoff="TrunTime") == []


@pytest.mark.parametrize(
    "header", ["hours,inspected,failed", "hours,at risk,deaths", "hours,n_censored,n_failed"]
)
def test_a_life_table_is_not_advised_to_lose_its_survivors(header):
    offers = advice(f"{header}\n4,39,1\n10,53,4\n14,33,2\n")
    assert [*map(list, offers)] == [["ignore"]]


@pytest.mark.parametrize(
    ("names", "first", "second"),
    [
        ("run", "125:30", "30:10:05"),
        ("life", "120 h", "3d 4h"),
        ("life", "long", "short"),
        ("in,out", "2020-01-04,2021-03-04", "4 Jan 2020,5 Mar 2022"),
        ("install date,removal date", "43831,44000", "43831,44100"),
    ],
)
def test_a_price_is_not_fitted_in_place_of_dates_or_durations(names, first, second):
    text = f"{names},price\n{first},12.5\n{second},17.5\n"
    assert advice(text) == [{"ignore": names.split(",")}]
    assert read(text, time="price").lower.tolist() == [12.5, 17.5]


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("date", ("2020-01-04", "2020-02-04")),
        ("side", ("Left", "Right")),
        ("weight", (70, 82)),
        ("No", (104, 117)),
        ("marital status", ("single", "married")),
        ("start temp", (20, 25)),
        ("prior", (0, 10)),
        ("tested", (2019, 2021)),
        ("test result", (1.5, 2.25)),
        ("time of day", ("10:30", "14:05")),
        ("cost", ("#DIV/0!", 12.5)),
    ],
)
def test_an_ordinary_column_is_ignored(name, cells):
    data = read(f"hours,{name}\n5,{cells[0]}\n7,{cells[1]}\n")
    assert rows(data) == [(5, 5, 1), (7, 7, 1)]
    assert data.remarks[1:] == (f'Ignored column "{name}".',)


@pytest.mark.parametrize(
    ("name", "flag"), [("n_units", "--count"), ("TruncTime", "--entry"), ("outcome", "--event")]
)
def test_a_call_that_names_its_columns_reads_with_a_pointed_remark(name, flag):
    text = f"hours,{name}\n5,3\n7,2\n"
    assert f"{flag} {name}" in " ".join(read(text, time="hours").remarks)
    assert flag not in " ".join(read(text, ignore=name).remarks)


def test_an_ignored_column_takes_no_role():
    text = "time,hours,count,status\n1,5,3,F\n2,7,2,S\n"
    assert rows(read(text, ignore=["time", 3, "STATUS"])) == [(5, 5, 1), (7, 7, 1)]
    with pytest.raises(ld.DataError, match="twice"):
        read(text, count="count", ignore=["count"])


@pytest.mark.parametrize("error", ["#N/A", "#NV", "#WERT!", "#DIV/0!", "Err:502", "####"])
@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("lower,upper\n1,2\n3,{}\n", {}),
        ("time,mode\n1,wear\n3,{}\n", {"event": "mode", "failed": "wear"}),
        ("time,lot\n1,A\n3,{}\n", {"covariates": "lot"}),
        ("time\n1\n{}\n3\n", {}),
    ],
)
def test_an_error_cell_is_neither_censoring_nor_a_label(error, text, options):
    with pytest.raises(ld.DataError, match=r"line 3.*spreadsheet's error"):
        read(text.format(error), **options)


@pytest.mark.parametrize(
    "text",
    [
        "[1] 12.5 13.0  9.0 44.0  3.0\n[6] 21.0  8.0\n",
        "> x\n [1] 12.5\n [2] 13.0\n [3]  9.0\n [4] 44.0\n [5]  3.0\n [6] 21.0\n [7]  8.0\n> \n",
        "## [1] 12.5 13.0  9.0 44.0  3.0 21.0  8.0\n",
        "     [,1]\n[1,] 12.5\n[2,] 13\n[3,] 9\n[4,] 44\n[5,] 3\n[6,] 21\n[7,] 8\n",
    ],
)
def test_the_positions_that_r_prints_are_not_times(text):
    assert read(text).upper.tolist() == [12.5, 13, 9, 44, 3, 21, 8]


def test_a_footnote_is_not_an_r_vector():
    data = read("[1] 2019 field report\n\ntime,event\n5,1\n7,0\n")
    assert data.upper.tolist() == [5, inf]


@pytest.mark.parametrize("second", ["[1] 1 0 1", "[7] 8 9", "8 9", "[4] [2, 5]"])
def test_anything_but_one_whole_r_vector_is_refused(second):
    with pytest.raises(ld.DataError, match=r"line 2.*one vector"):
        read(f"[1] 12 15 17\n{second}\n")


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("t,mode\n5,Surge\n7,Suspended\n9,Wear\n", {"event": "mode", "failed": "Surge,Wear"}),
        ("t,Failure Mode,event\n5,Surge,F\n7,Censored,S\n9,Wear,F\n", {}),
        ("t,cause\n5,Surge\n9,Wear\n", {}),
    ],
)
def test_pooled_modes_are_a_caution(text, options):
    data = read(text, **options)
    (caution,) = data._cautions
    assert re.search('"Surge" and "Wear".*pooled.*wears out', caution)
    assert caution in data.remarks


def test_a_repeated_identifier_is_a_caution_that_a_regression_keeps():
    text = "unit,hours,event,x\n101,5,Repair,1\n101,7,Repair,3\n101,8,Repair,2\n101,9,End,2\n"
    data = read(text, covariates="x")
    assert data.upper.tolist() == [5, 7, 8, inf]
    (caution,) = ld.fit("exponential", data).data._cautions
    assert re.search('"101" repeats.*repairs of one system', caution)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("t,mode\n5,Surge\n7,Suspended\n9,Wear\n", {"event": "mode", "failed": "Wear"}),
        ("t,mode,event\n5,Wear,1\n7,Censored,0\n9,wear,1\n", {}),
        ("t,status\n5,Failed\n7,Left\n9,Right\n8,Fail\n", {}),
        ("id,start,stop,event\n1,0,5,0\n1,5,9,1\n2,0,4,1\n", {}),
        ("batch id,unit,time\n4,h,5\n4,h,7\n", {}),
    ],
)
def test_separate_lives_with_one_mode_have_no_caution(text, options):
    assert read(text, **options)._cautions == ld.Data([1, 2])._cautions == ()
