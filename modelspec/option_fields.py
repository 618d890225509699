"""Lines such as `options_.irf = 20;`, which put an option in force as a command would."""

import math
import re

from .fates.of_fields import FIELDS, STANDS_FOR
from .fates.of_options import OPTIONS
from .fates.rows import Fate
from .options import LASTING, ROWS_CARRY_OVER, put_in_force
from .tree import Option, OptionValue

_BAND = "bandpass_filter"


def matters(path: str) -> bool:
    """Whether a field, such as "forecasts.conf_sig", can change a result. One that Dynare lacks cannot."""
    if path in STANDS_FOR:
        return STANDS_FOR[path] in (*LASTING, "passband")
    root = re.split("[.({]", path)[0]
    if root in FIELDS:
        return FIELDS[root].fate is Fate.REFUSED
    return root in LASTING


def set_field(path: str, value: OptionValue, at: int, in_force: dict[str, Option]) -> bool:
    """Bring `in_force` up to date for a field that matters, or return False if the line must be refused."""
    name = STANDS_FOR.get(path, path)
    is_unset = value in ((), "") or (isinstance(value, float) and math.isnan(value))
    if path not in STANDS_FOR and _is_refused(path):
        in_force.pop(name, None)
        return is_unset or value == 0
    if name == "nobs":
        in_force.pop(ROWS_CARRY_OVER, None)
    if is_unset or (name == _BAND and value == 0):
        in_force.pop(name, None)
    elif name == _BAND:
        band = in_force.get("passband") or in_force.get(_BAND)
        in_force[_BAND] = Option(at, _BAND, band.value if band else None)
    elif name == "passband":
        in_force[name] = Option(at, name, value)
        if _BAND in in_force:
            in_force[_BAND] = Option(at, _BAND, value)
    else:
        put_in_force(Option(at, name, value), in_force)
    return True


def _is_refused(path: str) -> bool:
    """What would change the solution is refused at once, because a model can be solved without a command."""
    rule = FIELDS.get(path) or OPTIONS["stoch_simul"].get(path)
    return not path.isidentifier() or (rule is not None and rule.fate is Fate.REFUSED)
