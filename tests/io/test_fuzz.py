"""Whatever the bytes and options, the reader gives a sound result or one of our own errors."""

import io
import random
import zipfile

import numpy as np
import openpyxl

from lifedist._errors import LifedistError
from lifedist._io.reader import read_lifetimes

SEEDS = [
    "time,event\n12.5,1\n340,0\n8,1\n",
    "Title\n\nlower;upper;entry;count\n1,5;2;0;3\n4;;1;1\n",
    "1.2, 3.4, 5.6+, 7,\n8, 9.\n",
    'id time status\n"a b" 1,234 F\nc 5 S\nTotal 6\n',
    "time\n1\n2\n",
    "time,event\n" + "1.5,1\n20,0\n" * 205,
    "",
]
PIECES = [*'\n\n\n\r\t ,,;|."\'+-<>#()[]:019e\0\u00b2\u0663\u00a0\ufeff', "time", "event", "lower",
          "upper", "count", "censored", "nan", "inf", "1e999", "1,234", "sep=", "Total", "```",
          "(h)", "and", "---", "9" * 400]  # fmt: skip
OPTIONS = {
    "time": ["time", 1, 2, "", 0],
    "event": ["event", 2, "none"],
    "lower": [1],
    "upper": ["upper", 2],
    "count": [3, "none"],
    "covariates": [[1], "id", [2, 3]],
    "failed": ["1", [0, 2], True, ""],
    "decimal": ".,",
    "separator": ",; \t",
    "layout": ["list", "table"],
    "encoding": ["utf-16", "ascii", "hex"],
}


def mutated(rng, text):
    for _ in range(rng.randint(0, 6)):
        at = rng.randint(0, len(text))
        text = text[:at] + rng.choice([*PIECES, "", ""]) + text[at + rng.choice([0, 0, 1, 5]) :]
    return text


def is_read(content, options):
    try:
        reading = read_lifetimes(io.BytesIO(content), **options)
    except LifedistError:
        return False
    size = len(reading.lower)
    assert size > 0, content
    assert np.isfinite(reading.lower).all(), content
    assert not np.isnan(reading.upper).any(), content
    for column in (reading.upper, reading.entry, reading.count, *reading.covariates.values()):
        assert column is None or len(column) == size, content
    assert reading.locate(size - 1, "lower").startswith("the input")
    return True


def fuzz_text(seed, trials):
    rng = random.Random(seed)
    for _ in range(trials):
        (text,) = rng.choices(SEEDS, weights=[9, 9, 9, 9, 9, 1, 9])
        content = mutated(rng, text).encode(rng.choice(["utf-8"] * 5 + ["utf-16"]))
        if rng.random() < 0.05:
            content = content[: rng.randint(0, len(content))] + rng.randbytes(3)
        keys = rng.sample(sorted(OPTIONS), rng.choice([0, 0, 1, 2]))
        yield is_read(content, {key: rng.choice(OPTIONS[key]) for key in keys})


def test_text():
    assert 0.1 < np.mean(list(fuzz_text(seed=0, trials=6000))) < 0.9


def test_workbooks():
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in (["time", "event"], [12.5, 1], [340, 0]):
        book.active.append(row)
    book.save(saved)
    with zipfile.ZipFile(saved) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    rng = random.Random(0)
    outcomes = set()
    for _ in range(300):
        victim, file = rng.choice(["xl/worksheets/sheet1.xml", "xl/workbook.xml"]), io.BytesIO()
        with zipfile.ZipFile(file, "w") as archive:
            for name, part in parts.items():
                archive.writestr(name, mutated(rng, part) if name == victim else part)
        outcomes.add(is_read(file.getvalue()[: rng.choice([None, None, None, 900])], {}))
    assert outcomes == {True, False}
