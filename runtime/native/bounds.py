"""The mode in which compiled code checks every index. It is slower, and is meant for tests.

It is on if DSGEVAR_CHECK_BOUNDS is 1 when the package is imported. An index outside a view or an array then raises
IndexError, and so does a write through a bare pointer past the end of a piece of scratch memory.
"""

import os
from typing import Any

from numba.core import cgutils

CHECKS_BOUNDS = os.environ.get("DSGEVAR_CHECK_BOUNDS", "0") not in ("", "0")


def check_range(context: Any, builder: Any, start: Any, count: Any, length: Any) -> None:
    """In that mode, emit code that raises unless 0 <= start <= start + count <= length."""
    if not CHECKS_BOUNDS:
        return
    # Read as unsigned, a negative number is larger than any length.
    starts_outside = builder.icmp_unsigned(">", start, length)
    ends_outside = builder.icmp_unsigned(">", count, builder.sub(length, start))
    with cgutils.if_unlikely(builder, builder.or_(starts_outside, ends_outside)):
        message = f"index outside a view in {context.fndesc.modname}.{context.fndesc.qualname}"
        context.call_conv.return_user_exc(builder, IndexError, (message,))
