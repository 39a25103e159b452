"""A named tuple's `_replace`, which Numba lacks."""

from collections.abc import Callable
from functools import cache
from typing import Any

from numba.extending import overload

from sim_bridge.jit.arithmetic import INLINED


@cache
def replacer(fields: tuple[str, ...]) -> Callable[[Any, tuple[Any, ...]], Any]:
    """Make `replace(record, values)`, which copies a record with new values of `fields`."""

    def replace(record: Any, values: tuple[Any, ...]) -> Any:
        return record._replace(**dict(zip(fields, values, strict=True)))

    @overload(replace, jit_options=INLINED, strict=False)  # type: ignore[untyped-decorator]
    def specialise(record: Any, values: Any) -> Any:
        """Write out the constructor's call, now that the record's class is known."""
        members = [f"record[{place}]" for place in range(len(record.fields))]
        for place, field in enumerate(fields):
            members[record.fields.index(field)] = f"values[{place}]"
        source = f"lambda record, values: form({', '.join(members)})"
        return eval(source, {"__name__": __name__, "form": record.instance_class})

    return replace
