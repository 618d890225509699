"""One log likelihood of sw2007 on 226 rows with 4 lags, in microseconds of CPU time, beside the plain DSGE-VAR's."""

import pandas as pd
from time_gaps import in_turns

import dsgevar

PANDEMIC = "2020Q1,2020Q2,2020Q3,decay"
CASES = {
    "var": {},
    "vecm": {"method": "vecm"},
    "fixed volatility": {"volatility": "2020Q1=3,2020Q2=12,2020Q3=8,decay=0.5"},
    "estimated volatility": {"volatility": PANDEMIC},
    "estimated volatility in every row": {"volatility": "1966Q1:1983Q4,1984Q1,decay"},
    "estimated tightness": {"estimate_tightness": True},
    "estimated tightness and volatility": {"estimate_tightness": True, "volatility": PANDEMIC},
    "vecm with estimated volatility": {"method": "vecm", "volatility": PANDEMIC},
    "the Bayesian VAR, with both estimated": {"weight": 0, "estimate_tightness": True, "volatility": PANDEMIC},
}


def measure() -> pd.DataFrame:
    model, usual = dsgevar.load("sw2007"), {"method": "var", "weight": 1, "sample": "1966Q1:2022Q2", "presample": 0}
    times = in_turns({name: model.posterior(**(usual | options)) for name, options in CASES.items()})
    return pd.DataFrame({"time": times, "ratio": times / times["var"]}).rename_axis("likelihood")
