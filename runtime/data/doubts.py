"""Values that were read as they stand, but are more likely slips than data."""

import re
from collections import Counter
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..base.arrays import Integers, Vector
from ..base.errors import listing, notify
from .dataset import Dataset

_CODE = re.compile(r"-?9{3,}(?:\.9+)?|-99(?:\.9+)?|-?(?:8{3,}|7{3,})")
_FEWEST_VALUES = 8
_NEARBY = 6
# In units of a series' usual change. US series need the second in 2020 and 2021.
_WILD, _WILD_IN_PANDEMIC = 25, 150


def report_doubts(data: Dataset) -> None:
    for name, series in zip(data.names, data.values.T, strict=True):
        rows = np.flatnonzero(~np.isnan(series))
        values = series[rows]
        place = partial(_place, data, rows)
        doubt = missing_code(values, place)
        if not doubt and not _is_sparse(values):
            doubt = _two_scales(values, place) or _outlier(values, place)
        if doubt:
            notify(f"{data.origin}: {name} {doubt}")
    _report_sparse_series(data)


def _place(data: Dataset, rows: Integers, index: int) -> str:
    label = data.label(int(rows[index]))
    return label if data.calendar else f"row {label}"


def missing_code(values: Vector, place: Callable[[int], str]) -> str:
    """What to say of a value such as -999, if there is one. `place` names the period of a value."""
    is_coded = np.abs(values) >= 1e30
    for i in np.flatnonzero(np.abs(values) >= 99):
        is_coded[i] |= bool(_CODE.fullmatch(f"{values[i]:.7g}"))
    rest = values[~is_coded]
    if not len(rest):
        return ""
    # A series of that size may pass through 999 by chance.
    margin = np.ptp(rest) / 2
    far = np.flatnonzero(is_coded & ((values < rest.min() - margin) | (values > rest.max() + margin)))
    if not len(far):
        return ""
    places = listing(map(place, far.tolist()), 3)
    return (
        f"is {values[far[0]]:.7g} in {places}, which looks like a code for a missing "
        "value, but is used as a number. If it is one, empty the cell"
    )


def _is_sparse(values: Vector) -> bool:
    """Instruments and dummies are mostly one value, and whatever else they hold stands out."""
    return len(values) < _FEWEST_VALUES or max(Counter(values.tolist()).values()) > len(values) / 3


def _two_scales(values: Vector, place: Callable[[int], str]) -> str:
    """A change of units, or decimal marks that a spreadsheet took for thousands separators."""
    order = np.argsort(np.abs(values))
    order = order[np.abs(values[order]) > 1e-8]
    sizes = np.abs(values[order])
    least = max(3, len(order) // 10)
    ratios = (sizes[1:] / sizes[:-1])[least - 1 : len(order) - 2]
    if not len(ratios) or ratios.max() < 50:
        return ""
    cut = least - 1 + int(ratios.argmax())
    small, large = order[cut], order[cut + 1]
    return (
        f"has values of two sizes, such as {values[small]:.7g} in {place(small)} and {values[large]:.7g} in "
        f"{place(large)}, and none between. Check its units and decimal marks"
    )


def _outlier(values: Vector, place: Callable[[int], str]) -> str:
    changes = np.diff(values)
    sizes = np.sort(np.abs(changes))
    overall = sizes[int(0.7 * (len(sizes) - 1))]
    if not 0 < _WILD * overall < sizes[-1]:
        return ""
    # The changes of a growing series grow with it, so those nearby count as well as all of them.
    nearby = sliding_window_view(np.pad(np.abs(changes), _NEARBY, mode="reflect"), 2 * _NEARBY)
    usual = np.maximum(np.quantile(nearby, 0.6, axis=1), overall)
    low, middle, high = np.quantile(values, [0.15, 0.5, 0.85])
    before, after = np.append(0.0, changes), np.append(-changes, 0.0)
    # A value is wild if it leaps from both its neighbours, or from one and far beyond all the others.
    leaps = np.where(np.sign(before) == np.sign(after), np.minimum(np.abs(before), np.abs(after)), 0.0)
    is_far = np.abs(values - middle) > 5 * (high - low)
    leaps = np.where(is_far, np.maximum(np.abs(before), np.abs(after)), leaps)
    is_pandemic = [place(i).startswith(("2020", "2021")) for i in range(len(values))]
    wild = np.flatnonzero(leaps > usual * np.where(is_pandemic, _WILD_IN_PANDEMIC, _WILD))
    if not len(wild):
        return ""
    worst = wild[np.abs(values[wild] - middle).argmax()]
    return (
        f"is {values[worst]:.7g} in {place(worst)}, while most of its values lie between {low:.4g} and {high:.4g}. "
        "Check that it is no slip"
    )


def _report_sparse_series(data: Dataset) -> None:
    """A download of monthly and quarterly series together has a row for each month."""
    if data.calendar is None or data.calendar.step == 12:
        return
    spacings = [np.gcd.reduce(np.diff(np.flatnonzero(~np.isnan(series)))) for series in data.values.T]
    is_monthly = data.calendar.step == 1
    sparse = [name for name, n in zip(data.names, spacings, strict=True) if n in ((3, 12) if is_monthly else (4,))]
    if sparse and (is_monthly or len(sparse) == len(data.names)):
        unit = "month" if is_monthly else "quarter"
        notify(
            f"{data.origin} has a row for each {unit}, so the model's period is a {unit}, but only some of them have "
            f"a value of {listing(sparse)}. A recipe for dsgevar data can bring series to one frequency"
        )
