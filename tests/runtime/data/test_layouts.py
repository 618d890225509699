"""Text files laid out as statistical offices and programs write them."""

import datetime

import numpy as np
import pytest

import dsgevar
from dsgevar.runtime.data.dataset import Dataset, load_data
from dsgevar.runtime.data.dates import Calendar
from dsgevar.runtime.data.sample import choose_window
from support.tables import NAMES, QUARTERS, VALUES, W, Y, across, assert_reads, lines, read_noting

CLEAN = "date,y,w\n" + lines("{Y}Q{q},{y},{w}")
FIRST_DAYS = [datetime.date(year, 3 * quarter - 2, 1) for year, quarter in QUARTERS]


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "d.csv").write_text(text, encoding="utf-8")
        return tmp_path / "d.csv"

    return write


def under(heading, dates):
    """The dates in the last column, newest first."""
    return f"y;w;{heading}\n" + "".join(f"{y};{w};{date}\n" for y, w, date in [*zip(Y, W, dates, strict=True)][::-1])


@pytest.mark.parametrize(
    "form",
    [
        *("{Y}K{q}", "{Y}T{q}", "{Y}-T{q}", "{Y}KW0{q}", "T{q} {Y}", "{Y}0{q}", "{Y}{q}", "{Y}{m:02}", "{Y}{m:02}01"),
        *("{q}. Quartal {Y}", "{q}. Vj. {Y}", "{Y} {q}. kvartal", "{r} trimestre {Y}", "{q}º trimestre {Y}", "{Y}-{r}"),
        *("{r} \u043a\u0432. {Y}", "{Y}年第{q}季度", "{Y}年{m}月", "X{Y}.Q{q}", "{Y}Q{q} [YR{Y}Q{q}]", "{Y} Q{q} (p)"),
        *(
            "{Y}-M{m:02}",
            "{Y}-{m:02}-01T00:00:00+01:00",
            "{m}/1/{Y} 12:00:00 AM",
            "1.{m}.{Y}",
            "{Y}.{m:02}",
            "{q}/{Y}",
            "{Y} {q}/4",
        ),
    ],
)
def test_dates_are_found_by_their_spelling(file, form):
    assert_reads(file(under("x", lines(form).splitlines())))


@pytest.mark.parametrize(
    "months", ["Jan Apr Jul Oct", "März Juni Sept. Dez.", "janv. avr. juil. oct.", "Jan-Mar Apr-Jun Jul-Sep Oct-Dec"]
)
@pytest.mark.parametrize("form", ["{} {}", "{1}-{0}", "01{}{}"])
def test_months_by_name(file, months, form):
    assert_reads(file(under("x", [form.format(months.split()[q - 1], year) for year, q in QUARTERS])))


@pytest.mark.parametrize(
    ("heading", "dates", "notice"),
    [
        ("x", [day.toordinal() + 366 for day in FIRST_DAYS], None),
        ("x", [(day - datetime.date(1899, 12, 30)).days for day in FIRST_DAYS], None),
        ("x", [(day - datetime.date(1960, 1, 1)).days for day in FIRST_DAYS], "Stata's days"),
        ("x", [86_400_000 * (day - datetime.date(1970, 1, 1)).days for day in FIRST_DAYS], None),
        ("x", [1990.125 + t / 4 for t in range(12)], None),
        ("x", [f"{1990.001 + t / 4:.1f}" for t in range(12)], None),
        ("qdate", range(120, 132), None),
        ("date", range(120, 132), "120 is 1990Q1"),
    ],
)
def test_dates_as_numbers(file, heading, dates, notice):
    assert_reads(file(under(heading, dates)), notice)


EUROSTAT = "freq,unit,s_adj,na_item,geo\\TIME_PERIOD\t" + across("{Y}-Q{q} ", "\t") + "\n"
LAYOUTS = {
    "FRED-MD": "sasdate,y,w,z\nTransform:,1,1,5\n" + lines("{m}/1/{Y},{y},{w},7") + ",,,\n",
    "FRED's notes": "y,Output\nw,Wages\nFrequency: Quarterly,\nobservation_date,y,w\n" + lines("{Y}-{m:02}-01,{y},{w}"),
    "ECB": 'Data Source: ECB\n,y,w\n,"GDP, 2015=100",Wages\nPeriod\\Unit:,[Percent],[Euro]\n'
    + lines("{Y}Q{q},{y},{w}", True),
    "ECB portal": '"DATE","TIME PERIOD","y","w"\n' + lines('"{Y}-{m:02}-01","{Y}Q{q}","{y}","{w}"'),
    "SDMX": "KEY,FREQ,ADJUSTMENT,ITEM,LAST UPDATE,TIME_PERIOD,OBS_VALUE,OBS_STATUS,DECIMALS\n"
    + lines("A.y,Q,Y,y,01/02/24 23:00:00,{Y}-Q{q},{y},A,3\nA.w,Q,Y,w,02/02/24 23:00:00,{Y}-Q{q},{w},E,3", True),
    "SDMX with labels": "ITEM:Item,TIME_PERIOD:Period,OBS_VALUE:Value\n"
    + lines("z:Other,{Y}-Q{q},1") * 30
    + lines("y:Output,{Y}-Q{q},{y}")
    + lines("w: Wages,{Y}-Q{q},{w}", True),
    "OECD": '"LOCATION","SUBJECT","TIME","Time","Value","Flag Codes"\n'
    + lines('"USA","y","{Y}-Q{q}","Q{q}-{Y}",{y},\n"USA","w","{Y}-Q{q}","Q{q}-{Y}",{w},'),
    "BLS": "series_id\tyear\tperiod\tvalue\tfootnote_codes\n"
    + lines("y  \t{Y}\tQ0{q}\t {y}\t\nw  \t{Y}\tQ0{q}\t {w}\t"),
    "tidy": '"","when","name","level"\n' + lines('"{t}",{Y}-{m:02}-01,"y",{y}\n"1{t}",{Y}-{m:02}-01,"w",{w}'),
    "Eurostat": EUROSTAT
    + "".join(
        f"Q,PC,SCA,{name},DE\t{across(form, chr(9))}\n" for name, form in [("z", ": c"), ("y", "{y} "), ("w", "{w} ")]
    ),
    "IMF": f"Country,Code,Indicator,Base Year,{across('{Y}Q{q}')},Estimates Start After\n"
    f"US,111,w,2010,{across('{w}')},2019\nUS,111,y,2012,{across('{y}')},2018\n",
    "World Bank": f'"Data Source","WDI",\n\n"Last Updated Date","2022-09-16",\n\nCountry,Code,{across("{Y}Q{q}")},\n'
    f"US,y,{across('{y}')},\nUS,w,{across('{w}')},\n,,\nData from database: WDI\n",
    "BEA": f"Table 1\nLine,,{across('{Y}')}\n,,{across('Q{q}')}\n1,y,{across('{y}')}\n2,w,{across('{w}')}\n",
    "rows, newest first": f",{across('{Y}Q{q}', newest_first=True)}\n"
    f"y,{across('{y}', newest_first=True)}\nw,{across('{w}', newest_first=True)}\n",
    "rows, named last": f"{across('{Y}Q{q}')},series\n{across('{y}')},y\n{across('{w}')},w\n",
    "the year once": "Jahr;Vj;y;w\n" + lines("{Y};{r};{y};{w}").replace("1990;II", ";II").replace("1991;II", ";II"),
    "the year once, in one column": CLEAN.replace("1990Q2", "Q2").replace("1990Q3", "Q3").replace("1991Q4", "Q4"),
    "year and month": "y,w,month,yr\n" + lines("{y},{w},{m},{Y}", True),
    "R's write.table": '"y" "w"\n' + lines('"{Y} Q{q}" {y} {w}'),
    "R's print": "        y w\n" + lines("{Y} Q{q}  {y} {w}").replace(" Q", "Q"),
    "a date in two words": "date y w\n" + lines("{Y} Q{q} {y} {w}", True),
    "NumPy's savetxt": "# year q y w\n" + lines("{Y}.000 {q}.0e+00 {y} {w}", True),
    "a second date": "released,quarter,y,w\n" + lines("2020-05-01,{Y}Q{q},{y},{w}", True),
    "EViews": "_date_,Y,W\n" + lines("{Y}:0{q},{y},{w}"),
    "Excel's separator line": "sep=;\ndate;y;w\n" + lines("{Y}Q{q};{y};{w}").replace(".", ","),
    "comments": "# y and w\n# by us\n" + CLEAN + "# the end\n",
    "a header in a comment": "# made in 2020\n#date,y,w\n" + lines("{Y}Q{q},{y},{w}"),
    "a remark with a year": CLEAN + "Source: FRED, 2022\n",
    "a series that passes for days": "gdp,y,w,when\n" + lines("1{t:02}91,{y},{w},{Y}Q{q}"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(file, layout):
    assert_reads(file(LAYOUTS[layout]))


@pytest.mark.parametrize(
    "text",
    [
        "% y w\n" + lines("{y} {w}"),
        "# y and w\n# y,w\n" + lines("{y},{w}"),
        ",y,w\n" + lines("{t},{y},{w}"),
        ",US,US\n,y,w\nt,,\n" + lines("{t},{y},{w}"),
        "t,name,value\n" + lines("{t},y,{y}\n{t},w,{w}", True),
        "y,w,gdp\n" + lines("{y},{w},1{t:02}91"),
        "y,w\npercent,percent\n" + lines("{y},{w}") + "\nSource: us\n",
    ],
)
def test_layouts_without_dates(file, text):
    assert_reads(file(text), dated=False)


@pytest.mark.parametrize(
    ("text", "notice", "dated"),
    [
        (CLEAN.replace("w\n", "w\nfactors,1,0\ntransform,5,1\n"), "transformations of y (5), which are not", True),
        (CLEAN.replace("w\n", "w\nNo. of obs,12,12\n"), "'No. of obs' is not a date", True),
        (CLEAN.replace("0.964", "0.964 p").replace("0.822", "0.822 be"), "carry a flag (be, p)", True),
        (CLEAN.replace("w\n", "w\n1990,1,1\n1991,2,2\n") + "1990 JAN,1,1\n1990 FEB,1,1\n", "only the quarters", True),
        ("date,y,w\n" + "".join(sorted(lines("Q{q} {Y},{y},{w}").splitlines(True))), "sorted by date", True),
        ("date,y,w,out\n" + lines("{Y}Q{q},{y},{w},{Y}Q{q}").replace(",199", ",200"), "different dates", True),
        ("a,b,y,w\n" + lines("{Y},{q},{y},{w}", True), "'b' is taken to number the quarters", True),
        ("year,y,w\n" + lines("{Y},{y},{w}"), "does not tell each row's period", False),
        (
            "day,y,w\n" + lines("2001-03-1{t},{y},{w}", True).replace("-110", "-20").replace("-111", "-21"),
            "oldest on",
            False,
        ),
        ("y,w,x\n" + lines("{y},{w},{Y}W{t:02}"), "'1990W00', '1990W01', ... are not read", False),
        ("x,y,w\n" + lines("in {Y}x,{y},{w}").replace("in 199", "A"), "as in a panel", False),
        ("y,w\n# 1,2\n" + lines("{y},{w}"), "line 2 holds values but is a comment", False),
        ("t,y,w\n" + lines("{t},{y},{w}", True), "counts down", False),
        (",y,w\n" + lines("{t},{y},{w}").replace("11,", "14,"), "goes from 10 to 14", False),
        (f"y,{across('{y}')}\nw,{across('{w}')}\n", "read as series", False),
    ],
)
def test_what_is_assumed_is_said(file, text, notice, dated):
    assert_reads(file(text), notice, dated)


def test_series_that_stand_beside_their_own_dates_are_aligned(file):
    later = lines("{Y}Q{q},{w}").splitlines()[2:] + [","] * 2
    rows = [f"{left},{right}\n" for left, right in zip(lines("{Y}Q{q},{y}").splitlines(), later, strict=True)]
    expected = VALUES.copy()
    expected[:2, 1] = np.nan
    assert_reads(file("date,y,date,w\n" + "".join(rows)), values=expected)


@pytest.mark.parametrize("mark", [":", ": c", "..", "--", "#NV", ".a", "-"])
def test_marks_of_missing_values(file, mark):
    data, noted = read_noting(file(CLEAN.replace("0.964", mark)))
    assert np.isnan(data.values).tolist() == (VALUES == 0.964).tolist()
    assert ("not as zero" in noted) == (mark == "-")


@pytest.mark.parametrize("gap", ['""', "", "NaN"])
@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_a_gap_in_a_single_column(file, gap, end):
    data, _ = read_noting(file(f"y\n1.5\n{gap}\n2.5\n3\n\n".replace("\n", end)), ["y"])
    np.testing.assert_array_equal(data.values[:, 0], [1.5, np.nan, 2.5, 3])


PANEL = lines("DE,{Y}Q{q},{y},{w}") + lines("FR,{Y}Q{q},{w},{y}")


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("geo,when,y,w\n" + PANEL, r"(?s)1990Q1 appears twice.*differ in 'geo' \(DE, FR\)"),
        ("y,w,x\n" + lines("{y},{w},{Y}0{q}\n{w},{y},{Y}0{q}"), "appears twice"),
        ("y,w,yr,qtr\n" + lines("{y},{w},{Y},{q}") * 2, "1990Q1 appears twice"),
        ("y,w,x\n" + lines("{y},{w},{Y}K{q}").replace("0.799,0.481,1991K1\n", ""), "1991Q1 is skipped"),
        ("x,y,w\n" + lines("{Y}Q{q},{y},{w}", True).replace("199", ""), "do not run forwards"),
        ("id,y,w\n" + lines("{t},{y},{w}") + "mean,1,2\n", "'mean' is not a period's number"),
        ("id,year,y,w\n" + lines("{q},{Y},{y},{w}"), "1990 appears twice"),
        ("t,y,w\n" + lines("{t},{y},{w}") * 2, "goes from 11 to 0"),
        ("y,w,x\n" + lines("{y},{w},{Y}W{t:02}", True), "do not run forwards"),
        ("year,y,w\n" + lines("{Y},{y},{w}", True), "appears twice"),
        (
            "geo,item,time,value\n" + lines("DE,y,{Y}Q{q},1\nFR,y,{Y}Q{q},2\nDE,w,{Y}Q{q},3"),
            "(?s)y appears twice.*'geo'",
        ),
        ("item,time,a,b\n" + lines("y,{Y}Q{q},{y},{t}\nw,{Y}Q{q},{w},{t}"), "which of a, b holds it"),
        ("item,time,value\n" + lines("y,{Y}Q{q},{y}\nww,{Y}Q{q},{w}"), "(?s)observable 'w'.*Did you mean 'ww'"),
        (
            f"geo,,{across('{Y}Q{q}')}\n" + f"DE,y,{across('{y}')}\nFR,y,{across('{y}')}\nDE,w,{across('{w}')}\n",
            "DE and FR",
        ),
        (
            f",{across('{Y}Q{q}')}\ny,{across('{y}')}\nw,{across('{w}')}\n".replace("1992Q4", "1992Q7"),
            "'1992Q7' is not a",
        ),
        (CLEAN.replace(",", " ").replace(" 0.964", ""), "line 3 has 2 cells under 3 headings"),
        (CLEAN.replace("1990Q1", "199OQ1"), "'199OQ1' is not a date"),
        (CLEAN.replace("1991Q1", "date,w,y\n1991Q1"), "line 6: 'date' is not a date"),
        (CLEAN.replace("0.964", "0.964%"), "2.5% may be 2.5 or 0.025"),
        ("y;w\n1.010;900\n1.020;1.005\n1.030;984\n", "the point in '1.010'"),
        ('{"observations": []}', "is JSON"),
        ("<html><table>", "a web page"),
    ],
)
def test_what_cannot_be_trusted_is_refused(file, text, phrase):
    with pytest.raises(dsgevar.DataError, match=phrase):
        read_noting(file(text))


def test_three_decimals_after_a_comma_are_read_and_doubted(file):
    data, noted = read_noting(file("y;w\n2,037;1,500\n2,074;1,250\n"))
    assert data.values.tolist() == [[2.037, 1.5], [2.074, 1.25]]
    assert "'2,037', '2,074', '1,500' is ambiguous" in noted


@pytest.mark.parametrize(
    ("sample", "span"),
    [
        ("1990:1991", "1990Q1:1991Q4"),
        ("1991:", "1991Q1:1992Q4"),
        (":1990", "1990Q1:1990Q4"),
        ("1990Q3:1991", "1990Q3:1991Q4"),
        ("1990-04:1991-01", "1990Q2:1991Q1"),
        ("2:5", "1990Q2:1991Q1"),
    ],
)
def test_a_sample_means_years_when_it_cannot_mean_rows(file, sample, span):
    assert choose_window(load_data(file(CLEAN), NAMES), sample, 0, 0).span == span


def test_years_that_the_data_cover_in_part_or_not_at_all(file):
    data = load_data(file(CLEAN), NAMES).rows(1, 11)
    assert choose_window(data, "1990:1992", 0, 0).span == "1990Q2:1992Q3"
    with pytest.raises(dsgevar.DataError, match="covers 1990Q2:1992Q3"):
        choose_window(data, "1989:1992", 0, 0)


@pytest.mark.parametrize("names", [("y", "w"), ("date", "row"), ("year", "Year"), ("y",)])
@pytest.mark.parametrize("calendar", [None, Calendar(3, 7961), Calendar(1, 23880), Calendar(12, 1990)])
@pytest.mark.parametrize(("first_row", "periods"), [(1, 1), (1950, 2), (71, 30), (1, 2500)])
@pytest.mark.filterwarnings("error")
def test_the_data_of_a_stored_run_read_back_exactly(file, names, calendar, first_row, periods):
    periods = min(periods, 500) if calendar else periods
    values = np.random.default_rng(1).normal(size=(periods, len(names))) * 1e-7
    if periods > 2:
        values[[0, 5, -1]] = np.nan
    found = load_data(file(Dataset("", names, values, calendar, first_row).to_csv()), names)
    np.testing.assert_array_equal(found.values, values)
    assert found.calendar == calendar
