"""Whether a node's drivers may move anything. docs/drivers.md gives the rules."""

from kitectl.runtime.live.kept import Store


class Arming:
    """It outlives its process, so that a node that restarts goes on flying. A reboot ends it, and
    so do other `terms`.
    """

    def __init__(self, store: Store, terms: str = "") -> None:
        self.store, self._terms = store, store.boot + terms

    @property
    def order(self) -> tuple[int, bool]:
        """The last order's number, and whether it was to arm."""
        return self.store.kept.arming_number, self.store.kept.is_armed

    @property
    def is_armed(self) -> bool:
        return self.store.kept.is_armed and self.store.kept.arming_terms == self._terms

    @property
    def has_lapsed(self) -> bool:
        return self.store.kept.is_armed and not self.is_armed

    def set(self, number: int, is_armed: bool) -> None:
        kept = self.store.kept
        self.store.keep(
            kept._replace(arming_number=number, is_armed=is_armed, arming_terms=self._terms)
        )
