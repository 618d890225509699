"""One small table of data, and ways to write it and check what was read."""

import warnings

import numpy as np
import openpyxl

import dsgevar
from dsgevar.setup.sources import read_data

NAMES = ["y", "w"]
Y = [2.419, 0.964, 1.638, 0.822, 0.799, -0.253, 0.843, 0.824, 0.544, -0.608, -0.362, 0.369]
W = [0.254, 1.73, 0.923, 0.871, 0.481, 0.316, 0.501, -0.219, -0.506, -0.429, -0.655, -1.365]
VALUES = np.column_stack([Y, W])
QUARTERS = [(1990 + t // 4, t % 4 + 1) for t in range(12)]
LABELS = [f"{year}Q{quarter}" for year, quarter in QUARTERS]


def lines(form, newest_first=False):
    """A line for each period. The form may use y, w, Y (year), q (quarter), m (its first month), t (from 0) and r."""
    rows = [
        form.format(y=Y[t], w=W[t], Y=year, q=q, m=3 * q - 2, t=t, r=["I", "II", "III", "IV"][q - 1])
        for t, (year, q) in enumerate(QUARTERS)
    ]
    return "".join(f"{row}\n" for row in (rows[::-1] if newest_first else rows))


def across(form, delimiter=",", newest_first=False):
    """The same, on one line."""
    return delimiter.join(lines(form, newest_first).splitlines())


def workbook(path, hidden=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        if name in hidden:
            sheet.sheet_state = "hidden"
    book.save(path)
    return path


def read_noting(source, names=NAMES):
    """The data, and the text of the notices that reading them gave."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        data = read_data(source, names)
    return data, "\n".join(str(each.message) for each in caught if each.category is dsgevar.Notice)


def assert_reads(source, notice=None, dated=True, values=VALUES):
    """The source holds the table, and gives this notice or else none."""
    data, noted = read_noting(source)
    np.testing.assert_array_equal(data.values, values)
    assert [data.label(t) for t in range(12)] == (LABELS if dated else [str(t + 1) for t in range(12)])
    assert notice in noted if notice else noted == ""
