"""Tables as LaTeX that needs no package, and fits a page of the article class at 10 to 12 pt.

Nothing can be scaled without a package. So a wide table is set small, then its text is wrapped,
and then its columns are split into blocks. A long one goes on in further floats. Widths are in ems.
"""

import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import NamedTuple

_PAGE, _SMALL_PAGE = 32.5, 39.0
_GAP, _SMALL_GAP = 1.2, 0.7
_LINES, _SMALL_LINES = 34, 43
_LONGEST_WORD = 14
"""In characters. A longer one may break anywhere."""
_FLOATS_HELD = 10
"""LaTeX can hold back only so many floats."""

_WIDTHS = {
    character: width
    for characters, width in {
        "il.,:;'[]|!": 0.28,
        "fj -": 0.34,
        "rst()I": 0.4,
        "acegoz0123456789*/_": 0.5,
        "bdhknpquvxy": 0.56,
        "mw%#&@<>=+ABCDEFGHJKLNOPQRSTUVXYZ": 0.8,
    }.items()
    for character in characters
}
_ESCAPES = (
    {mark: f"\\{mark}" for mark in "&%$#_{}"}
    | {mark: f"{{{mark}}}" for mark in "[]*"}  # Or a line break takes them as options.
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "\N{EN DASH}": "--",
        "\N{EM DASH}": "---",
        "\N{LEFT SINGLE QUOTATION MARK}": "`",
        "\N{RIGHT SINGLE QUOTATION MARK}": "'",
        "\N{LEFT DOUBLE QUOTATION MARK}": "``",
        "\N{RIGHT DOUBLE QUOTATION MARK}": "''",
        "\N{MINUS SIGN}": "$-$",
        "\N{MULTIPLICATION SIGN}": r"$\times$",
    }
    | {
        letter: rf"\{name}{{}}"
        for letter, name in zip("ßæÆøØłŁ", ("ss", "ae", "AE", "o", "O", "l", "L"), strict=True)
    }
    | {"∞": r"$\infty$", "±": r"$\pm$", "≤": r"$\le$", "≥": r"$\ge$", "≈": r"$\approx$"}
    | {"·": r"$\cdot$", "°": r"$^\circ$", "²": "$^2$", "³": "$^3$", "→": r"$\to$"}
)
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_GREEK_CAPITALS = ("gamma", "delta", "theta", "lambda", "xi", "pi", "sigma", "phi", "psi", "omega")


class Cell(NamedTuple):
    words: str
    is_number: bool = False


def escaped(words: str) -> str:
    """In ASCII. A character that LaTeX's own fonts lack is shown by its code point."""
    words = re.sub(r'"([^"]*)"', "\u201c\\1\u201d", unicodedata.normalize("NFC", words))
    return re.sub(r"(?<!\S)-(?=log |\d|inf|\$\\infty)", "$-$", "".join(map(_character, words)))


def _character(character: str) -> str:
    if character in _ESCAPES or character.isascii():
        return _ESCAPES.get(character, character)
    base, *marks = list(unicodedata.normalize("NFKD", character))
    if base.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return rf"\{_ACCENTS[marks[0]]}{{{base}}}"
    if (base + "".join(marks)).isascii():
        return "".join(map(_character, (base, *marks)))
    if "\u0391" <= base <= "\u03c9" and not marks:
        name = unicodedata.name(base, "").rpartition(" ")[2].lower().replace("lamda", "lambda")
        if base >= "\u03b1" and name != "omicron":
            return f"$\\{name}$"
        if name in _GREEK_CAPITALS:
            return f"$\\{name.title()}$"
    return f"{{[}}U+{ord(character):04X}{{]}}"


def _text_width(words: str) -> float:
    return sum(_WIDTHS.get(c, 4.6 if "U+" in _character(c) else 1.05) for c in words)


def _number(words: str) -> str:
    words = re.sub(r"e\+?(-?)0*(\d+)", r"\\times10^{\1\2}", words)
    for mark, command in (("inf", r"\infty"), ("%", r"\%"), (",", "{,}"), (" ", r"\ ")):
        words = words.replace(mark, command)
    return f"${words}$"


def _width(cell: Cell) -> float:
    if not cell.is_number:
        return _text_width(cell.words)
    # A minus sign is wider than a hyphen, and an exponent is written out.
    words = cell.words
    return _text_width(words) + 0.45 * words.count("-") + 1.3 * words.count("e") + words.count(">")


def _pieces(words: str) -> list[str]:
    """Between which a line may break."""
    return [
        piece[at : at + _LONGEST_WORD]
        for piece in re.findall(r"[^ (_,]*[ (_,]|[^ (_,]+", words)
        for at in range(0, len(piece), _LONGEST_WORD)
    ]


def _least_width(cell: Cell) -> float:
    if cell.is_number:
        return _width(cell)
    return max((_text_width(piece.rstrip()) for piece in _pieces(cell.words)), default=0)


def _line_count(words: str, width: float) -> int:
    lines, used = 1, 0.0
    for piece in _pieces(words):
        if used and used + _text_width(piece.rstrip()) > width:
            lines, used = lines + 1, 0.0
        used += _text_width(piece)
    return lines


def _breakable(words: str) -> str:
    pieces = _pieces(words)
    ends = ("" if piece.endswith(" ") else r"\allowbreak{}" for piece in pieces[:-1])
    return "".join(escaped(piece) + end for piece, end in zip(pieces, (*ends, ""), strict=False))


def _prose(words: str) -> str:
    """For a caption or a note, in which only a very long word needs help to break."""
    parts = re.split(r"(\S{30,})", words)
    return "".join((_breakable if i % 2 else escaped)(part) for i, part in enumerate(parts))


def _set(cell: Cell, width: float, side: str) -> str:
    if cell.is_number:
        return "--" if cell.words == "-" else _number(cell.words)
    if _width(cell) <= width:
        return escaped(cell.words)
    ragged = "raggedright" if side == "l" else "raggedleft"
    return rf"\parbox[t]{{{width:.1f}em}}{{\{ragged} {_breakable(cell.words)}\strut}}"


def _blocks(columns: Sequence[Sequence[Cell]], keys: int) -> Iterator[dict[int, float]]:
    """The columns of each block, with their widths. Every block repeats the first `keys`."""
    most = [max(map(_width, column)) for column in columns]
    # Text is wrapped no narrower than this, or a table of sentences would be all height.
    least = [
        max(*map(_least_width, column), min(max(map(_width, column[1:]), default=0), 6.0)) + 0.1
        for column in columns
    ]

    def excess(widths: dict[int, float]) -> float:
        return sum(widths.values()) + _SMALL_GAP * len(widths) - _SMALL_PAGE

    def narrowest(own: Sequence[int]) -> dict[int, float]:
        return {j: min(least[j], most[j]) for j in (*range(keys), *own)}

    rest = range(keys, len(columns))
    groups = [rest]
    for count in range(1, len(rest) + 1):
        size = math.ceil(len(rest) / count)
        groups = [rest[at : at + size] for at in range(0, len(rest), size)]
        if all(excess(narrowest(group)) <= 0 for group in groups):
            break
    for group in groups:
        widths = {j: most[j] for j in narrowest(group)}
        while excess(widths) > 0 and (slack := [j for j in widths if widths[j] > least[j]]):
            widest = max(slack, key=widths.__getitem__)
            widths[widest] = max(widths[widest] - 0.5, least[widest])
        yield widths


def table_environments(
    rows: Sequence[Sequence[Cell]], sides: str, keys: int, title: str, notes: Sequence[str]
) -> str:
    """The first row is the heading. `sides` has "l" or "r" for each column."""
    columns = list(zip(*rows, strict=True))
    natural = {j: max(map(_width, column)) for j, column in enumerate(columns)}
    small = sum(natural.values()) + _GAP * len(natural) > _PAGE
    room = (_SMALL_LINES if small else _LINES) - 1.2 * (1 + _line_count(title, _PAGE - 4))
    pages: list[list[str]] = [[]]
    used = 0.0
    note_heights = [(0.3 + _line_count(n, _SMALL_PAGE)) * (1 if small else 0.85) for n in notes]
    for widths in _blocks(columns, keys) if small else [natural]:
        head, *body = (" & ".join(_set(r[j], w, sides[j]) for j, w in widths.items()) for r in rows)
        head_height, *heights = (
            max(
                1 if r[j].is_number else _line_count(r[j].words, w + 1e-9)
                for j, w in widths.items()
            )
            for r in rows
        )
        opening = [rf"\begin{{tabular}}{{{''.join(sides[j] for j in widths)}}}", r"\hline"]
        opening += [head + r" \\", r"\hline"]
        closing = [r"\hline", r"\end{tabular}"]
        if used and used + 1 + head_height + sum(heights) > room:
            pages, used = [*pages, []], 0
        pages[-1] += [r"\par\medskip"] * bool(used) + opening
        used += head_height + bool(used)
        for i, (line, height) in enumerate(zip(body, heights, strict=True)):
            # The last rows go on with the first note, so that it is not left in a float alone.
            follows = sum(heights[i + 1 :]) + sum(note_heights[:1]) if i == len(body) - 3 else 0
            if used + height + follows > room and i:
                pages[-1] += closing
                pages, used = [*pages, list(opening)], head_height
            pages[-1].append(line + r" \\")
            used += height
        pages[-1] += closing
    for note, lines in zip(notes, note_heights, strict=True):
        if used + lines > room:
            pages, used = [*pages, []], 0
        pages[-1].append(rf"\par\smallskip{{\footnotesize\raggedright {_prose(note)}\par}}")
        used += lines
    return "\n".join(_float(page, i, title, small) for i, page in enumerate(pages))


def _float(body: Sequence[str], index: int, title: str, small: bool) -> str:
    lines = [r"\clearpage"] * (index > 0 and index % _FLOATS_HELD == 0)
    lines += [r"\begin{table}[htbp]", r"\centering"]
    if title:
        lines += [r"\addtocounter{table}{-1}"] * (index > 0)
        # A caption is justified, and long names would leave it no good place to break.
        lines += [r"\sloppy"] * (_text_width(title) > _PAGE - 4)
        lines.append(rf"\caption{{{_prose(title)}{' (continued)' * (index > 0)}}}")
        lines.append(r"\smallskip")
    if small:
        lines.append(r"\footnotesize\setlength{\tabcolsep}{3pt}")
    return "\n".join([*lines, *body, r"\end{table}"])
