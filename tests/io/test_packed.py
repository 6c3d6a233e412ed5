"""The fast way through long files gives what Python's float() and the slow way give."""

import io
import random
from decimal import Decimal
from math import nextafter

import numpy as np
import pytest

from lifedist._errors import DataError
from lifedist._io import loading, packed
from lifedist._io.lines import Lines
from lifedist._io.reader import read_lifetimes


def column_of(cells):
    (column,) = Lines.of("\n".join(cells).encode(), ";").columns(np.arange(len(cells)) + 1, 1)
    return column


@pytest.mark.parametrize("long_double", {packed._HAS_LONG_DOUBLE, False})
def test_numbers_are_correctly_rounded(long_double, monkeypatch):
    monkeypatch.setattr(packed, "_HAS_LONG_DOUBLE", long_double)
    rng = random.Random(0)
    cells = []
    for _ in range(20_000):
        digits = "".join(rng.choices("0123456789", k=rng.randint(1, 19)))
        cut = rng.randint(1, len(digits))
        x = 10 ** rng.uniform(0, 17)
        halfway = (Decimal(x) + Decimal(nextafter(x, 0))) / 2
        cells += [digits, f"{digits[:cut]}.{digits[cut:]}", f"{halfway:.19g}"]
        cells.append(f"{10 ** rng.uniform(-3, 6):.{rng.randint(6, 18)}e}")
    column = column_of(cells)
    assert column.plain_numbers(".").tolist() == [float(cell) for cell in cells]


def test_anything_else_is_left_alone():
    cells = [
        "1e3",
        "1e+99",
        "1e*05",
        "1e+0x",
        "1.2.3",
        "1/2",
        "1:2",
        "1é",
        "1 2",
        "1,5",
        "1" * 20,
        "1." + "1" * 40,
    ]
    column = column_of(cells)
    assert np.isnan(column.plain_numbers(".")).all()


def outcome(text):
    try:
        r = read_lifetimes(io.StringIO(text))
    except DataError as error:
        return str(error)
    return r.lower.tolist(), r.upper.tolist(), r.remarks, r.locate(len(r.lower) - 1, "lower")


LAYOUTS = {
    "time": "{t:.3f}",
    "hours": "{t:.0f}",
    "time,event": "{t!r},{e}",
    "Title\n\ntime;status": "{comma};{word}",
    "id,lower,upper": '"u{e}", {t:.2f},',
    "time censored": "{t:e} {e}",
    "Pump trial,,,\ntime,event,,": "{t:.2f},{e},,",
    "time,event,site": '{t:.1f},{e},"Leeds, UK"',
    "id,cycles": 'a,"{t:.0f},123.5"',
    "life": "{t:.2f}\n",
}
ODD_LINES = ["", " ", ",", "# note", "#7,1", "x", "5+", "950", "1.200", "1,5", "7,2", "7,1,1",
             "Total,5,", "time,event", '"5",1', '"5,1', "7;", "7  1", "-3", "5 +",
             "\n\n# note\n", ">5", "\nSource: the test lab", "7,1,,9",
             '"a\nb",1', "Mean,5", "Subtotal,5"]  # fmt: skip


@pytest.mark.parametrize("header", LAYOUTS)
def test_both_ways_agree(header, monkeypatch):
    rng = random.Random(1)
    rows = []
    for _ in range(650):
        t, e = rng.uniform(1, 99), rng.randrange(2)
        comma, word = f"{t:.2f}".replace(".", ","), ("suspended", "failed")[e]
        rows.append(LAYOUTS[header].format(t=t, e=e, comma=comma, word=word))
    texts = ["\n".join([header, *rows])]
    for odd in ODD_LINES:
        texts += ["\n".join([header, *rows[:at], odd, *rows[at:]]) for at in (9, 420, 645, 650)]
    tables = []
    pack = loading._pack
    monkeypatch.setattr(loading, "_pack", lambda *a: tables.append(pack(*a)) or tables[-1])
    fast = [outcome(text) for text in texts]
    assert tables[0] is not None
    monkeypatch.setattr(loading, "_pack", lambda *a: None)
    for text, result in zip(texts, fast, strict=True):
        assert result == outcome(text), text[-120:]


@pytest.mark.parametrize("label", ["", "unit 7,"])
def test_blank_lines_comments_and_totals_do_not_cost_the_fast_way(label):
    header = "id," * bool(label) + "time,event"
    rows = [f"{label}{i + 0.5},{i % 2}" for i in range(1000)]
    odd = ["", "# second rig", header, ",,"]
    lines = ["Pump trial", "", header, *rows[:500], *odd, *rows[500:], "", "Total,9", *[",,"] * 300]
    form = loading.ReadOptions(None, None, None, None, None, ())
    remarks = []
    table = loading.load_grid("\n".join(lines), "f", form, remarks)
    assert table.columns[-2].plain_numbers(".").tolist() == [i + 0.5 for i in range(1000)]
    assert list(table.places.lines) == [*range(4, 504), *range(508, 1008)]
    assert [remark.split()[2] for remark in remarks] == ["1", "1009", "505", "506"]
