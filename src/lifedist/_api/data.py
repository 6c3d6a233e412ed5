"""Lifetime data: exact, censored, truncated or grouped."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lifedist._api.columns import cause_labels, cluster_labels, column, shared_index
from lifedist._data.causes import aalen_johansen
from lifedist._data.design import Design, category_label
from lifedist._data.empirical import empirical_survival
from lifedist._data.sample import COLUMNS, Sample, make_sample
from lifedist._errors import DataError
from lifedist._inference.bounds.intervals import deviate
from lifedist._inference.progressive import progressive_sample
from lifedist._report.summaries import describe_sample
from lifedist._typing import Floats


class EmpiricalSurvival(NamedTuple):
    """The result of `Data.empirical_survival`: a step function.

    Attributes
    ----------
    start, time : ndarray
        Each step falls within (`start`, `time`]: at `time`, if the two are equal.
    survival : ndarray
        The value that it falls to.
    lower, upper : ndarray
        Pointwise bounds on that, or NaN.

    Examples
    --------
    >>> curve = ld.Data.intervals([0, 10], [10, 20], count=[1, 3]).empirical_survival()
    >>> curve.start.tolist(), curve.time.tolist(), curve.survival.round(4).tolist()
    ([0.0, 10.0], [10.0, 20.0], [0.75, 0.0])
    """

    start: Floats
    time: Floats
    survival: Floats
    lower: Floats
    upper: Floats


class EmpiricalIncidence(NamedTuple):
    """One cause's part of `Data.empirical_incidence`: a step function.

    Attributes
    ----------
    time : ndarray
        The times of the failures from all causes.
    incidence : ndarray
        The share of units that has failed from this cause by each.

    Examples
    --------
    >>> ld.Data([5, 8], cause=["a", "b"]).empirical_incidence()["b"].time.tolist()
    [5.0, 8.0]
    """

    time: Floats
    incidence: Floats


class ByCause(dict[str, Any]):
    """Its keys are text, but the number 1 finds "1" too."""

    def __missing__(self, key: object) -> Any:
        if (label := category_label(key)) not in self:
            raise KeyError(f'there is no cause "{label}"; there are {", ".join(self)}.')
        return self[label]


class Data:
    """Failure times. For units that have not all failed see `right_censored` and `intervals`.

    Parameters
    ----------
    time : array_like
        The ages at failure. pandas and polars columns will do, and are paired by position.
    entry : array_like, optional
        The age at which each unit came under observation (left truncation).
    count : array_like, optional
        How many like units each row stands for.
    weight : array_like, optional
        Sampling weights, which multiply the rows' log-likelihoods.
    cluster : array_like, optional
        Numbers or labels, shared by rows that are not independent. With these or with `weight`,
        standard errors are the sandwich's and bounds are Wald's.
    cutoff : array_like, optional
        The age by which each unit had to fail in order to be seen (right truncation), or inf.
    background : array_like, optional
        The population's hazard at each row's time. A model is then of the excess over it.
    cause : array_like, optional
        The label of each failure's cause: empty or None if it is unknown, or the unit has not
        failed. A fit then has a model for each cause.

    Raises
    ------
    DataError
        If a value is missing or impossible, or the lengths differ. The message names the row.

    Examples
    --------
    >>> data = ld.Data([120, 340, 560], count=[1, 4, 2])
    >>> len(data), data.n
    (3, 7)
    """

    __slots__ = (
        "_cautions",
        "_covariates",
        "_design",
        "_index",
        "_remarks",
        "_sample",
        "_source",
    )
    _sample: Sample
    _covariates: dict[str, Any]
    """Columns read from a file, which a fit uses unless it is given others."""
    _design: Design
    """How the sample's design matrix was made."""
    _index: Any
    """The pandas index that the rows came with, or None."""
    _source: str | None
    _remarks: tuple[str, ...]
    _cautions: tuple[str, ...]
    """Those remarks that bear on any advice: modes were pooled, or rows may be repairs."""

    def __init__(
        self,
        time: ArrayLike,
        *,
        entry: ArrayLike | None = None,
        count: ArrayLike | None = None,
        weight: ArrayLike | None = None,
        cluster: ArrayLike | None = None,
        cutoff: ArrayLike | None = None,
        background: ArrayLike | None = None,
        cause: Any = None,
    ) -> None:
        times = column(time, "time")
        extras = _by_role(entry, count, weight, cluster, cutoff, background, cause)
        sample = make_sample(times, times, **_extras(extras), roles=("time", "time"))
        self._fill(sample, index=shared_index({"time": time, **extras}))

    @classmethod
    def right_censored(
        cls,
        time: ArrayLike,
        event: ArrayLike,
        *,
        entry: ArrayLike | None = None,
        count: ArrayLike | None = None,
        weight: ArrayLike | None = None,
        cluster: ArrayLike | None = None,
        cutoff: ArrayLike | None = None,
        background: ArrayLike | None = None,
        cause: Any = None,
    ) -> "Data":
        """Times at which each unit either failed or was still running.

        Parameters
        ----------
        time : array_like
            The age at failure, or when last seen.
        event : array_like
            1 or True where the unit failed at `time`, 0 or False where it had not.
        entry, count, weight, cluster, cutoff, background, cause : array_like, optional
            As for `Data`.

        Returns
        -------
        Data

        Raises
        ------
        DataError
            As for `Data`, or if `event` has any other value.

        Examples
        --------
        >>> ld.Data.right_censored([120, 340, 560], [1, 0, 1]).upper.tolist()
        [120.0, inf, 560.0]
        """
        times = column(time, "time")
        upper = _upper_ends(times, event)
        extras = _by_role(entry, count, weight, cluster, cutoff, background, cause)
        index = shared_index({"time": time, "event": event, **extras})
        sample = make_sample(times, upper, **_extras(extras), roles=("time", "time"))
        return cls._of(sample, index=index)

    @classmethod
    def intervals(
        cls,
        lower: ArrayLike,
        upper: ArrayLike,
        *,
        entry: ArrayLike | None = None,
        count: ArrayLike | None = None,
        weight: ArrayLike | None = None,
        cluster: ArrayLike | None = None,
        cutoff: ArrayLike | None = None,
        background: ArrayLike | None = None,
        cause: Any = None,
    ) -> "Data":
        """Units that each failed in (lower, upper].

        Parameters
        ----------
        lower, upper : array_like
            Equal ends are an exact time, an `upper` of inf is right-censored, and a `lower` of 0
            is left-censored.
        entry, count, weight, cluster, cutoff, background, cause : array_like, optional
            As for `Data`.

        Returns
        -------
        Data

        Raises
        ------
        DataError
            As for `Data`, or if an interval ends before it begins.

        Examples
        --------
        >>> data = ld.Data.intervals([0, 100, 250, 300], [100, 200, 250, np.inf])
        >>> data.n, data.n_events
        (4, 3)
        """
        ends = column(lower, "lower"), column(upper, "upper")
        extras = _by_role(entry, count, weight, cluster, cutoff, background, cause)
        index = shared_index({"lower": lower, "upper": upper, **extras})
        return cls._of(make_sample(*ends, **_extras(extras)), index=index)

    @classmethod
    def progressive(cls, time: ArrayLike, removed: ArrayLike) -> "Data":
        """A test under progressive Type II censoring. Its bootstraps follow the same scheme.

        Parameters
        ----------
        time : array_like
            The failure times, in order.
        removed : array_like
            How many survivors were withdrawn at each failure. The last is all that were left.

        Returns
        -------
        Data
            With a row for each failure, and one for each group that was withdrawn.

        Raises
        ------
        DataError
            As for `Data`, or if the times are out of order or `removed` is not a count for each.

        Examples
        --------
        >>> data = ld.Data.progressive([12, 30, 41], removed=[2, 0, 5])
        >>> data.n, data.n_events
        (10, 3)
        """
        times, counts = column(time, "time"), column(removed, "removed")
        make_sample(times, times, roles=("time", "time"))
        if len(counts) != len(times):
            raise DataError(
                f"removed has {len(counts)} values but time has {len(times)}; give one for each "
                "failure, with 0 where no unit was withdrawn."
            )
        shared_index({"time": time, "removed": removed})
        if (odd := ~((counts >= 0) & (counts < 2**53) & (counts == np.floor(counts)))).any():
            row = int(odd.argmax())
            raise DataError(
                f"removed[{row}] is {counts[row]:.15g}; it must be a whole number from 0 up."
            )
        if (falls := np.diff(times) < 0).any():
            row = int(falls.argmax()) + 1
            raise DataError(
                f"time[{row}] is {times[row]:.15g}, after {times[row - 1]:.15g}; give the failures "
                "in order, since removed[i] units leave at the i-th."
            )
        return cls._of(progressive_sample(times, counts))

    @classmethod
    def records(cls, values: ArrayLike) -> "Data":
        """Upper record values: each was larger than everything before it in some series.

        Parameters
        ----------
        values : array_like
            The records, in order.

        Returns
        -------
        Data

        Raises
        ------
        DataError
            If a value is no larger than the one before.

        Examples
        --------
        >>> round(ld.fit("exponential", ld.Data.records([2, 5, 6])).params["rate"], 4)
        0.5
        """
        times = column(values, "values")
        sample = make_sample(times, times, roles=("values", "values"))
        if (falls := np.diff(times) <= 0).any():
            row = int(falls.argmax()) + 1
            raise DataError(
                f"values[{row}] is {times[row]:.15g}, after {times[row - 1]:.15g}; each record "
                "must be larger than the one before. For a whole series use Data.records_of."
            )
        entry = np.concatenate([[0], times[:-1]]) if len(times) > 1 else None
        return cls._of(replace(sample, entry=entry, records=True))

    @classmethod
    def records_of(cls, series: ArrayLike) -> "Data":
        """The upper records of a series: its first value, and each that beats all before it.

        Parameters
        ----------
        series : array_like
            Every value, in the order observed.

        Returns
        -------
        Data

        Raises
        ------
        DataError
            As for `Data`.

        Examples
        --------
        >>> ld.Data.records_of([2, 1, 5, 5, 3, 6]).lower.tolist()
        [2.0, 5.0, 6.0]
        """
        values = column(series, "series")
        make_sample(values, values, roles=("series", "series"))
        return cls.records(np.unique(np.maximum.accumulate(values)))

    @classmethod
    def _of(cls, sample: Sample, **origin: Any) -> "Data":
        data = cls.__new__(cls)
        data._fill(sample, **origin)
        return data

    def _fill(
        self,
        sample: Sample,
        covariates: dict[str, Any] | None = None,
        source: str | None = None,
        remarks: tuple[str, ...] = (),
        index: Any = None,
        cautions: tuple[str, ...] = (),
    ) -> None:
        self._sample, self._covariates, self._index = sample, covariates or {}, index
        self._source, self._remarks, self._design = source, remarks, Design()
        self._cautions = cautions

    def _regressed_on(self, design: Design) -> "Data":
        if not (design or self._design):
            return self
        sample = replace(self._sample, design=design.matrix() if design else None)
        data = Data._of(
            sample,
            source=self._source,
            remarks=self._remarks,
            index=self._index,
            cautions=self._cautions,
        )
        data._design = design if design else Design()
        return data

    @property
    def lower(self) -> Floats:
        """For each row, the last time at which the unit is known to have been alive."""
        return self._sample.lower.copy()

    @property
    def upper(self) -> Floats:
        """For each row, the time by which it had failed, or inf."""
        return self._sample.upper.copy()

    @property
    def entry(self) -> Floats:
        """For each row, the age at which observation began."""
        sample = self._sample
        return np.zeros(len(sample.lower)) if sample.entry is None else sample.entry.copy()

    @property
    def count(self) -> Floats:
        """For each row, how many units it stands for."""
        return self._sample.counts.copy()

    @property
    def weight(self) -> Floats:
        """For each row, its sampling weight, or 1."""
        return self._column(self._sample.weight, 1.0)

    @property
    def cluster(self) -> NDArray[Any] | None:
        """For each row, the label of its cluster. None if the units are independent."""
        return None if self._sample.cluster is None else self._sample.cluster.copy()

    @property
    def cutoff(self) -> Floats:
        """For each row, the age by which it had to fail in order to be seen, or inf."""
        return self._column(self._sample.cutoff, np.inf)

    @property
    def background(self) -> Floats:
        """For each row, the population's hazard at its time, or 0."""
        return self._column(self._sample.background, 0.0)

    @property
    def cause(self) -> NDArray[np.str_] | None:
        """For each row, the cause of its failure as text, or "". None if no causes were given."""
        return None if self._sample.cause is None else self._sample.cause.copy()

    def _column(self, values: Floats | None, neutral: float) -> Floats:
        return np.full(len(self), neutral) if values is None else values.copy()

    @property
    def n(self) -> int:
        """The number of units."""
        return self._sample.n

    @property
    def n_events(self) -> int:
        """The number of units that failed."""
        return self._sample.n_events

    @property
    def remarks(self) -> tuple[str, ...]:
        """For data from a file: what was decided or skipped in reading it."""
        return self._remarks

    def empirical_survival(self, *, level: float = 0.95) -> EmpiricalSurvival:
        """Kaplan and Meier's curve with pointwise bounds, or Turnbull's if there are intervals.

        With late entry, survival is counted from the first entry. With cutoffs it is that of the
        lives that end by them. Data with a background have no such curve.

        Parameters
        ----------
        level : float
            The confidence of the bounds, which use Greenwood's variance. Turnbull's are NaN.

        Returns
        -------
        EmpiricalSurvival
            ``(start, time, survival, lower, upper)``.

        Raises
        ------
        DataError
            For record values, which have no such curve.

        Examples
        --------
        >>> data = ld.Data.right_censored([10, 20, 30, 40], [1, 0, 1, 0])
        >>> data.empirical_survival().survival.round(4).tolist()
        [0.75, 0.375]
        """
        deviate(level)
        curve = empirical_survival(self._sample)
        steps = curve.start.copy(), curve.time.copy(), curve.survival.copy()
        return EmpiricalSurvival(*steps, *curve.band(level))

    def empirical_incidence(self) -> dict[str, EmpiricalIncidence]:
        """For each cause, the share that has failed from it by each time, after Aalen and Johansen.

        Returns
        -------
        dict of str to EmpiricalIncidence
            Failures of unknown cause, if there are any, are under "unknown".

        Raises
        ------
        DataError
            If the data have no causes, or have intervals or cutoffs.

        Examples
        --------
        >>> data = ld.Data.right_censored([1, 2, 3, 4], [1, 0, 1, 1], cause=["a", None, "b", "a"])
        >>> data.empirical_incidence()["a"].incidence.tolist()
        [0.25, 0.25, 0.625]
        """
        time, found = aalen_johansen(self._sample)
        return ByCause({name: EmpiricalIncidence(time.copy(), own) for name, own in found.items()})

    def __len__(self) -> int:
        return len(self._sample.lower)

    def __repr__(self) -> str:
        source = f" from {self._source}" if self._source else ""
        return "\n".join([f"<Data{source}: {describe_sample(self._sample)}>", *self._remarks])


def as_data(data: "Data | ArrayLike") -> Data:
    if isinstance(data, str):
        raise DataError(
            f"data is the text {data!r}; use ld.read(path) for a file, or ld.datasets.load(name)."
        )
    return data if isinstance(data, Data) else Data(data)


def _upper_ends(times: Floats, event: ArrayLike) -> Floats:
    """Each time at which a unit failed, and inf for one that is still running."""
    is_flags = type(event) is np.ndarray and event.dtype == bool and event.ndim == 1
    failed = np.asarray(event) if is_flags else column(event, "event")
    if len(failed) != len(times):
        raise DataError(f"event has {len(failed)} values but time has {len(times)}.")
    if not is_flags and (odd := (failed != 0) & (failed != 1)).any():
        row = int(odd.argmax())
        coded_1_2 = np.isin(failed, (1, 2)).all()
        hint = " Every value is 1 or 2. If 2 means failed, subtract 1." if coded_1_2 else ""
        raise DataError(
            f"event[{row}] is {failed[row]:g}; expected 1 (failed) or 0 (still running).{hint}"
        )
    # np.where branches on each row, and takes four times as long. fmin turns 0/0 into inf.
    with np.errstate(all="ignore"):
        upper: Floats = times / (failed if is_flags else failed == 1)
    return np.fmin(upper, np.inf, out=upper)


def _by_role(*columns: Any) -> dict[str, Any]:
    """Those that were given."""
    return {role: c for role, c in zip(COLUMNS[2:], columns, strict=True) if c is not None}


def _extras(given: dict[str, Any]) -> dict[str, Any]:
    labelled = {"cluster": cluster_labels, "cause": cause_labels}
    return {
        role: labelled[role](c) if role in labelled else column(c, role)
        for role, c in given.items()
    }
