"""Values that any JSON reader accepts."""

import datetime
import math
from collections.abc import Mapping
from typing import Any


def plain_json(value: Any) -> Any:
    """NumPy values become plain ones, NaN becomes null, and an infinity the text "inf" or "-inf"."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain_json(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    if isinstance(value, datetime.date):
        return str(value)
    return value


def json_float(value: Any) -> float:
    """The inverse, for one number."""
    return math.nan if value is None else float(value)
