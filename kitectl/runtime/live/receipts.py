"""How the winch node learns that its own disk, and the kite's, have taken a write."""

from typing import NamedTuple

from kitectl.runtime import wire
from kitectl.runtime.live.instruments import LONGEST_FAULT
from kitectl.runtime.live.kept import Store


class Ticket(NamedTuple):
    serial: int
    kite_flush: int
    """It is 0 if the kite was not asked."""
    due_at: float


class Receipts:
    def __init__(self, store: Store, session: int) -> None:
        self._store = store
        self.kite_flush = session
        """The kite writes its state whenever this changes, and then echoes it."""

    def ask(self, of_kite: bool, due_at: float) -> Ticket:
        self.kite_flush += of_kite
        return Ticket(self._store.flush(), self.kite_flush if of_kite else 0, due_at)

    def shortfall(self, ticket: Ticket, kite: wire.Frame | None, now: float) -> str | None:
        """Why a disk lacks it. Empty if none does; None while it may yet be in time."""
        is_due = now > ticket.due_at
        own = self._store.shortfall(ticket.serial, is_due)
        if own is None or not ticket.kite_flush:
            return own
        match (kite or {}).get("flushed"):
            case (int(number), str(cause)) if ticket.kite_flush <= number <= self.kite_flush:
                return f"{own} {cause[:LONGEST_FAULT]}".strip()
        unconfirmed = "The kite has not confirmed a write. Check the link, and the kite's disk."
        return f"{own} {unconfirmed}".strip() if is_due else None
