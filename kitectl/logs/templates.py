"""Where the floats lie in a packed message.

From one message of a topic to the next, mostly only the floats change. So msgpack does one message,
and the others are written or read by their floats' places.
"""

import re
import struct
import sys
from collections.abc import Mapping
from typing import Any

import msgpack

# Its bytes are no valid text, so they are found only where a float is.
_MARK = sys.float_info.max
_MARKS = re.compile(re.escape(struct.pack(">d", _MARK)))
FLOAT_BYTES = 8


def float_places(fields: Mapping[str, Any]) -> list[int]:
    """Return the offset of each float's eight bytes, highest first, in the packed `fields`."""
    packed = msgpack.packb({name: _marked(value) for name, value in fields.items()})
    return [found.start() for found in _MARKS.finditer(packed)]


def _marked(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_marked, value))
    return _MARK if isinstance(value, float) else value
