"""An xlsx sheet's XML, rewritten so that calamine does not read a faulty cell as empty or as 0."""

import re

from lifedist._io.cells import UNCALCULATED

_FILLED_CELL = re.compile(rb"""[<:]c\b[^<>]*?\sr=["']([A-Z]{1,7})(\d{1,10})["'][^<>]*(?<!/)>""")
# A cell with a formula of any kind (plain, shared or array), and what follows the formula.
_FORMULA = re.compile(
    rb"<(?P<ns>(?:\w+:)?)c\b(?P<attributes>[^<>]*)>\s*<(?P=ns)f\b[^<>]*?(?:/>|>[^<]*</(?P=ns)f>)"
    rb"\s*(?P<v><(?P=ns)v\s*/>|<(?P=ns)v>(?P<value>[^<]*)</(?P=ns)v>)?\s*(?=</(?P=ns)c>)"
)
_TYPE = re.compile(rb"""\st=["'](\w+)["']""")


def extent(xml: bytes) -> tuple[int, int, int]:
    """The last row and the last column that hold anything, and the number of filled cells."""
    height, letters, filled = 0, set(), 0
    for filled, cell in enumerate(_FILLED_CELL.finditer(xml), 1):  # noqa: B007
        letters.add(cell[1])
        height = max(height, int(cell[2]))
    widths = (sum((c - 64) * 26**i for i, c in enumerate(reversed(name))) for name in letters)
    return height, max(widths, default=0), filled


def with_faults_as_text(xml: bytes, was_calculated: bool) -> bytes:
    """`was_calculated` says that a spreadsheet program, and not a library, saved the workbook."""
    if re.search(rb"[<:]f[ >/]", xml):
        # Libraries that cannot calculate store nothing for every formula, or else 0.
        values = (cell["value"] for cell in _FORMULA.finditer(xml))
        are_placeholders = not was_calculated and all(v in (None, b"", b"0") for v in values)
        xml = _FORMULA.sub(lambda cell: _formula(cell, are_placeholders), xml)
    return xml.replace(b' t="e"', b' t="str"').replace(b" t='e'", b' t="str"')


def _formula(cell: re.Match[bytes], are_placeholders: bool) -> bytes:
    is_empty_text = cell["v"] and _TYPE.findall(cell["attributes"]) == [b"str"]
    if (cell["value"] and not are_placeholders) or (is_empty_text and not cell["value"]):
        return cell[0]
    ns, attributes = cell["ns"], _TYPE.sub(b"", cell["attributes"])
    return b'<%bc%b t="str"><%bv>%b</%bv>' % (ns, attributes, ns, UNCALCULATED.encode(), ns)
