import csv
import io
import math
import re

import numpy as np
import pytest
from markdown_it import MarkdownIt

from lifedist._report.table import Column, Table, as_csv, as_latex, as_markdown, as_text, wrap

COLUMNS = (Column("name"), Column("value", ".3g"))
AWKWARD = ["<b>x</b>", "a|b", "*a* _b_ a_b", "[x](y)", "`a` ~~b~~ &amp; \\", "# 1. $x$", "a\nb"]


def test_long_names_break_at_parentheses():
    name = "exponentiated(marshall_olkin(kumaraswamy(transmuted(topp_leone(weibull)))))"
    text = as_text(Table((*COLUMNS, Column("verdict")), ((name, 1.5, "boundary, tends to few"),)))
    assert max(map(len, text.splitlines())) <= 80
    pieces = [line.split()[0] for line in text.splitlines()[2:]]
    assert "".join(pieces) == name
    assert len(pieces) > 1
    assert all(piece.endswith("(") for piece in pieces[:-1])


@pytest.mark.parametrize("width", range(1, 30))
def test_wrapping_loses_nothing(width):
    cell = "a(marshall_olkin(b, c=1)), tends to ((x)) , y"
    lines = wrap(cell, width)
    assert max(map(len, lines)) <= width
    assert "".join(lines).replace(" ", "") == cell.replace(" ", "")


def test_csv_keeps_every_digit_and_holds_no_formula():
    rows = (("=1+1", -0.1 - 0.2), (" @a", np.float64(2)), ("a;-b", math.nan), ('a,"b', None))
    assert list(csv.reader(io.StringIO(as_csv(Table(COLUMNS, rows, "title", ("note",)))))) == [
        ["name", "value"],
        ["'=1+1", "-0.30000000000000004"],
        ["' @a", "2.0"],
        ["a;'-b", ""],
        ['a,"b', ""],
    ]


@pytest.mark.parametrize("name", AWKWARD)
def test_markdown_renders_names_as_text(name):
    source = as_markdown(Table(COLUMNS, ((name, -1.0),), name, (name,)))
    tokens = MarkdownIt().enable(["table", "strikethrough"]).parse(source)
    inline = [token.children for token in tokens if token.type == "inline"]
    assert {child.type for children in inline for child in children} == {"text"}
    name = name.replace("\n", " ")
    assert [c[0].content for c in inline] == [name, "name", "value", name, "-1", name]


def test_latex_escapes_names_and_sets_numbers_as_mathematics():
    rows = ((r"\input{x} 5% a_b & $", -1.5e-7), ("[1]", math.inf), ("c", math.nan))
    lines = as_latex(Table(COLUMNS, rows, "#1")).splitlines()
    assert r"\textbackslash{}input\{x\} 5\% a\_b \& \$ & $-1.5\times10^{-7}$ \\" in lines
    assert r"{[}1{]} & $\infty$ \\" in lines
    assert r"c & -- \\" in lines
    assert r"\caption{\#1}" in lines


def test_text_holds_nothing_that_a_terminal_obeys():
    name = "\x1b[31mred\x07"
    assert not re.search(r"[\x1b\x07]", as_text(Table(COLUMNS, ((name, 1.0),), name, (name,))))
