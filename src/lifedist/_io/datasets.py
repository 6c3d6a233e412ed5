"""The bundled data sets, with their credits."""

import difflib
from dataclasses import dataclass, replace
from importlib import resources

from lifedist._errors import DataError
from lifedist._io.reader import ParsedFile, read_lifetimes


@dataclass(frozen=True)
class Description:
    """What a bundled data set is.

    Attributes
    ----------
    name, what : str
    unit : str or None
    origin, printed_by : str
        The source of the data, and the paper that prints them and cites it.
    cautions, repairs : tuple of str
        What to beware of, and where our copy differs from the printed one.

    Examples
    --------
    >>> ld.datasets.describe("brake_pads").origin
    'Lawless (2003)'
    """

    name: str
    what: str
    unit: str | None
    origin: str
    printed_by: str
    cautions: tuple[str, ...] = ()
    repairs: tuple[str, ...] = ()


_NGEW = "Eliwa and El-Dawoody (2024)"
_FEW = "Farooq, Atif, Shafiq and Abiad (2024)"
_KPW = "Hussain and Abbas (undated, 2023 or later)"
_PGTLPL = "Thiamsorn and Suksaengrakcharoen (2022)"
_TLEGOIRA = "Bashiru, Khalaf and Isa (about 2024)"
_SERIES = "Successive values of a time series need not be independent."
_GAPS = "There are fewer values than days in the period that the paper states."
_REPRINTED = "many papers that propose distributions"
_FROM_MEMORY = (
    "This copy was written from memory of the many reprints, and not checked against the original. "
    "Check it before you publish from it."
)

_DESCRIPTIONS = (
    Description(
        "aarset",
        "Lives of 50 devices, with a bathtub hazard",
        None,
        "Aarset (1987)",
        _REPRINTED,
        cautions=(_FROM_MEMORY,),
    ),
    Description(
        "ball_bearings",
        "Endurance of 23 deep-groove ball bearings",
        "million revolutions",
        "Lieblein and Zelen (1956)",
        "Lawless (1982)",
        cautions=(_FROM_MEMORY,),
    ),
    Description(
        "bladder_cancer",
        "Remission times of 128 bladder cancer patients",
        "months",
        "Lee and Wang (2003)",
        _REPRINTED,
        cautions=(
            "This is the widely reprinted version, with no censoring marks. It was not checked "
            "against the book, and some reprints are corrupt.",
        ),
    ),
    Description("brake_pads", "Service lives of brake pads", "1000 km", "Lawless (2003)", _KPW),
    Description(
        "breast_cancer",
        "Survival of breast cancer patients at one hospital, 1929 to 1938",
        None,
        "Lee (1992)",
        _PGTLPL,
        repairs=(
            "The paper counts 121 patients and lists 120. With one more 43.0, the data give "
            "its log-likelihood and KS distance, so that value was added.",
        ),
    ),
    Description(
        "carbon_fibre",
        "Tensile strengths of carbon fibres of gauge length 20 mm",
        "GPa",
        "Bader and Priest (1982)",
        _TLEGOIRA,
    ),
    Description(
        "covid_mexico",
        "COVID-19 mortality rates in Mexico, day by day, 2020",
        None,
        "Almongy, Almetwally, Aljohani, Alghamdi and Hafez (2021)",
        _TLEGOIRA,
        cautions=(_SERIES, _GAPS),
    ),
    Description(
        "covid_pakistan",
        "COVID-19 deaths in Pakistan, 2020 to 2021",
        "deaths per million people",
        "Our World in Data",
        _FEW,
        cautions=(
            "The values only ever rise, so they appear to be cumulative although published as "
            "daily. They are not an independent sample, and no fit in the paper matches them.",
            _GAPS,
        ),
    ),
    Description(
        "egypt_tax",
        "Egypt's tax revenue by month, January 2006 to November 2010",
        "billion Egyptian pounds",
        "Nassar and Nada (2011)",
        _KPW,
        cautions=(_SERIES,),
    ),
    Description(
        "flood",
        "Twenty flood levels, all between 0 and 1",
        None,
        "Dumonceaux and Antle (1973)",
        _REPRINTED,
        cautions=(_FROM_MEMORY,),
    ),
    Description(
        "glass_fibre",
        "Simulated strengths of glass fibres",
        None,
        "Mahmoud and Mandouh (2013)",
        _NGEW,
        cautions=(
            "These values are simulated. Smith and Naylor's (1987) 63 measured strengths are "
            "a different data set.",
        ),
    ),
    Description(
        "kevlar",
        "Lives of Kevlar 373/epoxy held at 90% stress",
        None,
        "Barlow, Toland and Freeman (1984); Andrews and Herzberg (1985)",
        _FEW,
        repairs=(
            "The paper cuts 1.7746, 2.2878 and 3.4045 short by one digit; they are given in "
            "full, following other published copies.",
        ),
    ),
    Description(
        "turbocharger",
        "Times to failure of turbochargers",
        "1000 hours",
        "Xu, Xie, Tang and Ho (2003)",
        _PGTLPL,
    ),
)
_BY_NAME = {description.name: description for description in _DESCRIPTIONS}


def names() -> tuple[str, ...]:
    """The names of the bundled data sets.

    Returns
    -------
    tuple of str
        In alphabetical order.

    Examples
    --------
    >>> ld.datasets.names()[:3]
    ('aarset', 'ball_bearings', 'bladder_cancer')
    """
    return tuple(_BY_NAME)


def describe(name: str) -> Description:
    """What a data set is, whom to credit, and what to beware of.

    Parameters
    ----------
    name : str
        One of `names()`.

    Returns
    -------
    Description

    Raises
    ------
    DataError
        If there is no such data set.

    Examples
    --------
    >>> ld.datasets.describe("turbocharger").unit
    '1000 hours'
    """
    key = str(name).strip().lower().replace("-", "_").replace("fiber", "fibre")
    if key in _BY_NAME:
        return _BY_NAME[key]
    guess = "".join(f' Did you mean "{n}"?' for n in difflib.get_close_matches(key, _BY_NAME, 1))
    raise DataError(f'no bundled data set "{name}".{guess} There are: {", ".join(_BY_NAME)}.')


def load(name: str) -> ParsedFile:
    """The data set's values, all exact and in the printed order; its cautions are the remarks."""
    about = describe(name)
    with (resources.files("lifedist._io") / "data" / f"{about.name}.csv").open("rb") as file:
        parsed = read_lifetimes(file, decimal=".", name=about.name)
    return replace(parsed, remarks=about.cautions)
