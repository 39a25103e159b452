"""The loop that takes the interpreter out of the tick: it calls compiled steps from a table.

Everything here is compiled. `words` and `numbers` are the same memory, as integers and as floats.
"""

from typing import Any

# The header, which says where the loop is. TICK and TIME are also messages that steps can read.
TICK, TIME, STEP_S, END_TICK, ROW, FIRST_ROW, END_ROW, HEADER_SIZE = range(8)

# A row of the table.
DUE_TICK, PERIOD, CODE, OPERANDS, FIRST_GATE, END_GATE, IS_SWITCHING, ROW_SIZE = range(8)

# A gate: where its field is, whether that is a float, the values that close it, and whether it was
# closed when Python last looked.
FIELD, IS_FLOAT, LOW, HIGH, WAS_CLOSED, GATE_SIZE = range(6)

DONE, DECLINED = 0, 1
"""What a compiled step returns. One that declines has changed nothing."""

FINISHED = 0


def call(address: int, words: Any, numbers: Any, operands: int) -> int:
    """The compiler puts an indirect call in the place of this."""
    raise TypeError("The table's loop runs only when compiled.")


def run(words: Any, numbers: Any, header: int) -> int:
    """Goes on until the end tick, or until a row needs Python. Then it returns that row."""
    tick: int = words[header + TICK]
    row: int = words[header + ROW]
    while tick < words[header + END_TICK]:
        numbers[header + TIME] = tick * numbers[header + STEP_S]
        while row < words[header + END_ROW]:
            if not _take(words, numbers, row, tick):
                words[header + ROW] = row + ROW_SIZE
                return row
            row += ROW_SIZE
        tick, row = tick + 1, words[header + FIRST_ROW]
        words[header + TICK] = tick
    words[header + ROW] = row
    return FINISHED


def _take(words: Any, numbers: Any, row: int, tick: int) -> bool:
    """Whether the row's turn is over. It is left to Python when a gate has opened or closed."""
    is_due = words[row + DUE_TICK] <= tick
    if is_due:
        period = words[row + PERIOD]
        words[row + DUE_TICK] = tick + 1 if period == 1 else tick + period - tick % period
    for gate in range(words[row + FIRST_GATE], words[row + END_GATE], GATE_SIZE):
        at = words[gate + FIELD]
        value = numbers[at] if words[gate + IS_FLOAT] else float(words[at])
        is_closed = numbers[gate + LOW] <= value <= numbers[gate + HIGH]
        if is_closed != words[gate + WAS_CLOSED]:
            words[row + IS_SWITCHING] = 1
            return False
        is_due = is_due and not is_closed
    if not is_due:
        return True
    code = words[row + CODE]
    return code != 0 and call(code, words, numbers, words[row + OPERANDS]) == DONE
