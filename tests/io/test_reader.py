"""Text files as people save them: the right numbers, or a message that says what to do."""

import io
import pickle
import sys
import tracemalloc
from math import inf

import numpy as np
import pytest

from lifedist._errors import DataError, ParameterError
from lifedist._io import grid, loading, source
from lifedist._io.reader import read_lifetimes


def read(text, **options):
    content = text.encode() if isinstance(text, str) else text
    return read_lifetimes(io.BytesIO(content), name="f.csv", **options)


def ends(reading):
    return list(zip(reading.lower.tolist(), reading.upper.tolist(), strict=True))


TIMES = [1250.5, 340, 87.25]
CENSORED = [(1250.5, 1250.5), (340, inf), (87.25, 87.25)]


@pytest.mark.parametrize(
    "text",
    [
        "time\n1250.5\n340\n87.25\n",
        "1250.5\r340\r87.25",
        "Breaking load (N)\r\n1250.5\r\n\r\n340\r\n87.25\r\n",
        "Failure time\n1250.5\n340\n87.25\n",
        "time\n1250,5\n340\n87,25\n",
        "Time, hours\n1250,5\n340\n87,25\n",
        "Zeit\n1.250,5\n340\n87,25\n",
        "time\n1,250.5\n340\n87.25\n",
        'time\n"1,250.5"\n340\n87.25\n',
        "time\n1 250,5\n340\n87,25\n",
        "time\n1 250.5\n340\n87.25\n",
        "time\n1'250.5\n340\n87.25\n",
        "time\n1.2505e3\n+340.\n8725E-2\n",
        "time\n\uff11250\uff0e5\n340\n87.25\n",
        "Pump life\nBatch: 17\n\nload\n1250.5\n340\n87.25\n",
        "Pump test, spring 2024\n\nhours\n1250.5\n340\n87.25\n",
        "Pump test 7\n1250.5\n340\n87.25\n",
        "time\n(h)\n1250.5\n340\n87.25\n",
        "# time\n1250.5\n# recalibrated\n340\n87.25\n",
        "```\n1250.5\n340\n87.25\n```\n",
        "time,\n1250.5,\n340,\n87.25,\n",
        "Serial No,load\n17,1250.5\n52,340\n8,87.25\n",
        "pump,load\nA 1,1250.5\nB 2,340\nC 3,87.25\nTotal,1677.75\n",
        ",load\n0,1250.5\n1,340\n2,87.25\n",
        '"x"\n"1" 1250.5\n"2" 340\n"3" 87.25\n',
        "hours,temp\n1250.5,150\n340,170\n87.25,190\n",
        "time\n1250.5\n340\n87.25\n\nSource: the test lab\n",
        "1250.5, 340, 87.25.",
        "1250.5 340 87.25",
        "1250,5 340 87,25",
        "1250,5; 340; 87,25",
        "c(1250.5, 340, 87.25)",
        "[1250.5, 340, 87.25]",
        "1250.5, 340,\n87.25\n",
        "1250.5, 340 and 87.25",
    ],
)
def test_exact_times(text):
    assert ends(read(text)) == list(zip(TIMES, TIMES, strict=True))


@pytest.mark.parametrize(
    "text",
    [
        "time,event\n1250.5,1\n340,0\n87.25,1\n",
        " EVENT , Time \n 1 , 1250.5\n0.0,340\n1,87.25\n,\n",
        "time;event\n1.250,5;1\n340;0\n87,25;1\n",
        "sep=;\ntime;event\n1250,5;1\n340;0\n87,25;1\n",
        "time\tstatus\n1250.5\tF\n340\ts\n87.25\tF\n",
        "time event\n1250.5   TRUE\n340 false\n87.25 True\n",
        "Time (h)  failed\n1250,5  yes\n340  no\n87,25  yes\n",
        "# time event\n1250.5 1\n340 0\n87.25 1\n",
        "time,event\n1250.5,T\n340,F\n87.25,T\n",
        "time,censored\n1250.5,0\n340,1\n87.25,0\n",
        "time,isCensored\n1250.5,F\n340,T\n87.25,F\n",
        "time,censored\n1250.5,failed\n340,censored\n87.25,failed\n",
        "cycles,result\n1250.5,Failed\n340,Suspended\n87.25,Failed\n",
        "1250.5,1\n340,0\n87.25,1\n",
        "1250.5 F\n340 S\n87.25 F\n",
        "time\n1250.5\n340+\n87.25\n",
        "time\n1250.5\n>340\n87.25\n",
        "1250.5, 340+, 87.25",
        "lower,upper\n1250.5,1250.5\n340,\n87.25,87.25\n",
        "lower upper\n1250.5 1250.5\n340\n87.25 87.25\n",
        "lower,upper,status\n1250.5,1250.5,1\n340,,0\n87.25,87.25,1\n",
        "left;right\n1250,5;1250,5\n340;Inf\n87,25;87,25\n",
        "Batch,17\nDate,2024-03-01\n\ntime,event\n1250.5,1\n340,0\n87.25,1\n",
        "time,event\n-,-\n1250.5,1\n340,0\ntime,event\n87.25,1\n",
        'time,event,note\n1250.5,1,"a, b;\nc"\n340,0,\n87.25,1,"6"" pipe"\n',
        'time,event,note\n1250.5,1,6" pipe\n340,0,\n87.25,1,x\n',
        'Pump "A" trial\n"B" series\ntime,event\n1250.5,1\n340,0\n87.25,1\n',
        "| time | event |\n|---|---|\n| 1250.5 | 1 |\n| 340 | 0 |\n| 87.25 | 1 |\n",
    ],
)
def test_right_censored_times(text):
    assert ends(read(text)) == CENSORED


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings(encoding):
    reading = read("Durée;event\r\n1250,5;1\r\n340;0\r\n87,25;1\r\n".encode(encoding))
    assert ends(reading) == CENSORED
    assert reading.columns == {"time": "Durée", "event": "event"}


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("5.1 2.2 9.3 1.4\n7.5 3.6 2.7 8.8\n", [5.1, 2.2, 9.3, 1.4, 7.5, 3.6, 2.7, 8.8]),
        ("Data set 2\n9, 4, 7, 12,\n5, 8.\n", [9, 4, 7, 12, 5, 8]),
        ("120,130,140\n150,160,170\n180\n", [120, 130, 140, 150, 160, 170, 180]),
        ("120 130 140\n150 160 170\n180\n", [120, 130, 140, 150, 160, 170, 180]),
        ("time\n9 4 7 12 6\n5 8\n", [9, 4, 7, 12, 6, 5, 8]),
        ("9 4 7 12 6\n5 8\n3 2 14 2 6\n", [9, 4, 7, 12, 6, 5, 8, 3, 2, 14, 2, 6]),
    ],
)
def test_a_list_over_several_lines_is_one_sample(text, values):
    reading = read(text)
    assert reading.lower.tolist() == values
    assert f"all {len(values)} values" in reading.remarks[-1]


@pytest.mark.parametrize(
    ("text", "flag", "options", "expected"),
    [
        ('time\n"1,234"\n950\n', "--decimal", {"decimal": "."}, [(1234, 1234), (950, 950)]),
        ("time\n1,234\n950\n", "--decimal", {"decimal": ","}, [(1.234, 1.234), (950, 950)]),
        ("time\n1.200\n950\n", "--decimal", {"decimal": "comma"}, [(1200, 1200), (950, 950)]),
        ("time\n1,234+\n950\n", "--decimal", {"decimal": "."}, [(1234, inf), (950, 950)]),
        ("time;event\n1.234;1\n", "--decimal", {"decimal": "."}, [(1.234, 1.234)]),
        ("12,5\n13,75\n", "--decimal", {"decimal": ","}, [(12.5, 12.5), (13.75, 13.75)]),
        ("time,status\n5,2\n7,1\n", "--failed", {"failed": 2}, [(5, 5), (7, inf)]),
        ("time,status\n5,2\n7,0\n8,1\n", "--failed", {"failed": "1,2"}, [(5, 5), (7, inf), (8, 8)]),
        ("time,cens\n5,1\n7,0\n", "--failed", {"failed": "0"}, [(5, inf), (7, 7)]),
        ("a,b\n5,6\n7,8\n", "--time", {"time": "B"}, [(6, 6), (8, 8)]),
        ("time,time\n5,6\n7,8\n", "--time", {"time": 2}, [(6, 6), (8, 8)]),
        ("time,broke\n5,1\n7,0\n", "--event broke", {"event": "broke"}, [(5, 5), (7, inf)]),
        ("time,male\n5,1\n7,0\n", "--event none", {"event": "none"}, [(5, 5), (7, 7)]),
        ("time,n\n5,3\n7,2\n", "--count n", {"count": "n"}, [(5, 5), (7, 7)]),
        (
            "time,outcome\n5,2\n7,1\n",
            "--event outcome",
            {"event": 2, "failed": 2},
            [(5, 5), (7, inf)],
        ),
        (
            "time,mode\n5,wear\n7,censored\n",
            "--event mode",
            {"event": 2, "failed": "wear"},
            [(5, 5), (7, inf)],
        ),
        ("1,234.5\n950\n", '--decimal "."', {"decimal": "."}, [(1234.5, 1234.5), (950, 950)]),
        ("5 6\n9 8\n", "--layout", {"layout": "list"}, [(5, 5), (6, 6), (9, 9), (8, 8)]),
        ("5 6\n9 8\n", "--time 1", {"time": "1"}, [(5, 5), (9, 9)]),
        ("time,lower,upper\n5,4,6\n", "--lower", {"lower": "lower"}, [(4, 6)]),
    ],
)
def test_an_ambiguous_file_names_the_setting_that_settles_it(text, flag, options, expected):
    with pytest.raises(DataError, match=flag):
        read(text)
    assert ends(read(text, **options)) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Title\n\nhours,event\n1,1\n\nx,0\n", 'f.csv, line 6, column "hours": found "x"'),
        ("time\nabc\n2\n3\n", 'line 2, column "time": found "abc"'),
        ("time\nabout 12\n2\n3\n", 'line 2, column "time": found "about 12"'),
        ("time\n2\n3\nabout 12\n", 'line 4, column "time": found "about 12"'),
        ("time\n2\n3\nmore than 12 hours\n", "line 4"),
        ("load\nn/a\n2\n3\n", 'line 2, column "load": found "n/a"'),
        ("id,load\nA,\nB,5\nC,7\n", 'line 2, column "load"'),
        ("id,load\nA,x\nB,5\nC,7\n", 'line 2, column "load"'),
        ("load\ninf\n2\n3\n", 'line 2, column "load"'),
        ("load\nabout 12\n2\n3\n", 'line 2, column "load"'),
        ("12O\n2\n3\n", 'line 1: found "12O"'),
        ("time\n2\n#N/A\n3\n", "line 3"),
        ("time\n2\n1_000\n", "line 3"),
        ("time\n2\n1e999\n", "line 3"),
        ("time\n1.5\n2,5\n", "line 3.*decimal point"),
        ("time,event\n,1\n2,1\n", "line 2.*empty"),
        ("time,event\n1,1\n2\n", 'line 3, column "event".*empty'),
        ("time,event\n1,5,1\n2,1\n", "line 2: found 3 cells"),
        ("id time event\n1 5 1\n2 0\n", "line 3: found 2 cells"),
        ("time,event\n2024-01-05,1\n", "not a date"),
        ("time\n12 h\n13 h\n", "unit"),
        ("time,event\n5+,1\n", "agrees with"),
        ("lower,upper,count\n1,2,1\n,,3\n", "line 3"),
        ('time,note\n1,"open\n2,x\n', "line 2.*quotation"),
        ("1, 2, 3, 4, 5, 6,\n7, 8, 9, 1O, 11, 12", "line 2, value 4"),
        ("1, 2, 3, x, 5", "line 1, value 4"),
        ("time\n2\n\x1b[2J\n", r"\\x1b"),
        ("time\n", "no numbers"),
        ("", "no numbers"),
        (b"%PDF-1.7 12", "PDF"),
        (b"1\n\0\0\0\x02\n3\n", "not a text file"),
    ],
)
def test_a_fault_is_named_with_its_place(text, message):
    with pytest.raises(DataError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "remark"),
    [
        ("Pumps\n\ntime\n1\n2\n", 'Skipped line 1 above the data: "Pumps".'),
        ("time\n\n1\n\n2\n", "Skipped blanks among the values, at lines 2 and 4."),
        ("time,age\n1,60\n2,70\n", 'Ignored column "age".'),
        ("time\n1,5\n2\n", "Read the comma as the decimal mark."),
        ("time\n1.014\n2.271\n", "Read the point in 1.014 as a decimal point"),
        ("id,time\na,1\nb,2\nMean,1.5\n", "Skipped line 4 as a total"),
        ("time,censored\n1,1\n2,0\n", '"1" was taken to mean censored'),
    ],
)
def test_decisions_are_remarked_on(text, remark):
    assert remark in read(text).remarks[0]


def test_every_role_and_its_place():
    text = "Lower,Upper,Entry,Qty,Volts,Lot\n,5,0,2,1.5,A\n\n6,NA,1,3,2,B\n"
    reading = pickle.loads(pickle.dumps(read(text, covariates=["volts", "lot"])))
    assert ends(reading) == [(0, 5), (6, inf)]
    assert (reading.entry.tolist(), reading.count.tolist()) == ([0, 1], [2, 3])
    assert {k: v.tolist() for k, v in reading.covariates.items()} == {
        "Volts": [1.5, 2],
        "Lot": ["A", "B"],
    }
    assert reading.remarks == ()
    assert reading.locate(1, "count") == 'f.csv, line 4, column "Qty"'
    assert reading.locate(0, "Lot") == 'f.csv, line 2, column "Lot"'


def test_start_and_stop_are_entry_and_time():
    reading = read("tstart,tstop,event\n2,5,1\n0,7,0\n")
    assert (ends(reading), reading.entry.tolist()) == ([(5, 5), (7, inf)], [2, 0])


def test_a_bad_covariate_is_not_taken_for_a_label():
    with pytest.raises(DataError, match='line 3, column "v"'):
        read("time,v\n1,5\n2,x\n3,7\n", covariates="v")


def test_sources(tmp_path, monkeypatch):
    path = tmp_path / "a.csv"
    path.write_text("time\n<3\n")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"time\n<3\n")))
    for given in (path, str(path), "-", io.StringIO("time\n<3\n")):
        assert ends(read_lifetimes(given)) == [(0, 3)]
    for bad in (tmp_path / "missing.csv", tmp_path, "time\n3\n"):
        with pytest.raises(DataError):
            read_lifetimes(bad)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"time": "huors"}, DataError, 'Did you mean "hours"'),
        ({"time": 1, "event": 1}, DataError, "twice"),
        ({"failed": "F"}, DataError, 'no row has the status "f"'),
        ({"sheet": 1}, DataError, "no sheets"),
        ({"time": 1, "upper": 2}, ParameterError, "not both"),
        ({"decimal": ";"}, ParameterError, "expected one of"),
        ({"encoding": "klingon"}, ParameterError, "unknown encoding"),
    ],
)
def test_bad_options(options, error, message):
    with pytest.raises(error, match=message):
        read("hours,event\n5,1\n", **options)


def test_limits(monkeypatch):
    with pytest.raises(DataError, match="at most 10,000,000"):
        read(b"1\n" * (grid.MAX_ROWS + 2))
    monkeypatch.setattr(source, "MAX_BYTES", 2**20)
    with pytest.raises(DataError, match="more than 1 MiB"):
        read(b"1\n" * 2**20)


def test_a_covariate_takes_the_times_or_the_status_only_when_told_to():
    text = "time,event,temp\n5,1,150\n9,0,170\n7,1,190\n"
    for name, cure in (("time", "--time"), ("event", "--event none")):
        with pytest.raises(DataError, match=f'covariate "{name}" seems to hold .*{cure}'):
            read_lifetimes(io.StringIO(text), covariates=name)
    reading = read_lifetimes(io.StringIO(text), covariates="event", event="none")
    assert reading.upper.tolist() == [5, 9, 7]


def from_text(text, **options):
    return read_lifetimes(io.StringIO(text), **options)


@pytest.mark.parametrize(
    ("heading", "failed", "censored"),
    [
        ("status (1=censored)", 0, 1),
        ("event (0 = failed)", 0, 1),
        ("censored (0=yes)", 1, 0),
        ("Status [1 if suspended]", 0, 1),
        ("status (1=dead 0=alive)", 1, 0),
        ('"status (1: alive, 2: dead)"', 2, 1),
        ("status (0 = not failed)", 1, 0),
        ("event (1/0)", 1, 0),
    ],
)
def test_a_key_in_the_heading_says_which_code_is_a_failure(heading, failed, censored):
    reading = from_text(f"time,{heading}\n5,{failed}\n7,{censored}\n9,{censored}\n")
    assert reading.upper.tolist() == [5, np.inf, np.inf]


@pytest.mark.parametrize("key", ["censored=1", "1=removed", "failed/censored", "1=failed to fail"])
def test_a_key_that_cannot_be_followed_is_not_passed_over(key):
    with pytest.raises(DataError, match="--failed"):
        from_text(f"time,status ({key})\n5,1\n7,0\n9,0\n")


@pytest.mark.parametrize(
    "below",
    ["Mean,320\nStd. dev,190", "\nMin,120\nMax,500\nCount,3", "Total hours,960", "MTBF,320"],
)
def test_statistics_below_the_data_are_not_lifetimes(below):
    reading = from_text(f"unit,hours\na,120\nb,340\nc,500\n{below}\n")
    assert reading.lower.tolist() == [120, 340, 500]


@pytest.mark.parametrize("rows", [",960", "Line A total,960\nd,20"])
def test_what_may_be_a_total_is_read_with_a_remark(rows):
    reading = from_text(f"unit,hours\na,120\nb,340\nc,500\n{rows}\n")
    assert reading.lower[3] == 960
    assert "is a total" in " ".join(reading.remarks)


@pytest.mark.parametrize(
    "text",
    [
        "hours,failure mode\n120,bearing\n340,\n500,seal\n",
        "hours,comment\n120,\n340,pump still running\n500,noisy\n",
        "hours,failed,suspended\n100,1,0\n200,1,4\n300,0,2\n",
    ],
)
def test_signs_of_survivors_are_not_passed_over(text):
    with pytest.raises(DataError, match="--event"):
        from_text(text)


def test_empty_cells_are_censored_where_only_failures_are_marked():
    text = "hours,mode\n120,bearing\n340,\n500,seal\n"
    assert from_text(text, event="mode", failed="bearing,seal").upper.tolist() == [120, np.inf, 500]
    with pytest.raises(DataError, match="line 3"):
        from_text("hours,status\n120,2\n340,\n500,1\n", failed=2)


def test_a_total_of_several_columns_is_skipped_and_a_category_is_not():
    text = "load,hours,temp\nlow,120,20\nmax,34,25\nmax,50,30\nTotal,204,75\n"
    assert from_text(text).lower.tolist() == [120, 34, 50]


@pytest.mark.parametrize(
    "text", [("1," * 99 + "1\n") * 30_000, "1," * 3_000_000], ids=["table", "line"]
)
def test_too_many_cells_are_refused_before_they_are_split(text, monkeypatch):
    for module in (grid, loading):
        monkeypatch.setattr(module, "MAX_CELLS", 2_000_000)
    content = text.encode()
    tracemalloc.start()
    try:
        with pytest.raises(DataError, match="cells; at most 2,000,000"):
            read(content)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 3 * len(content)
