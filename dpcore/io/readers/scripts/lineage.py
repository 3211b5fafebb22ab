"""Which variables each variable was computed from. It tells a speed V from a covariance V."""

from __future__ import annotations

# More than any plant's parameters. Beyond it, only the direct sources are kept.
_MAX_SOURCES = 300


class Lineage:
    def __init__(self) -> None:
        self.sources: dict[str, frozenset[str]] = {}
        # The variables that the statement in hand has read so far.
        self.reads: set[str] = set()
        self._earlier: set[str] = set()

    def begin(self) -> None:
        """Start on the next statement."""
        self._earlier |= self.reads
        self.reads = set()

    def all_reads(self) -> set[str]:
        return self._earlier | self.reads

    def assigned(self, name: str, *, partly: bool = False) -> None:
        found = set(self.reads) if len(self.reads) <= _MAX_SOURCES else set()
        for read in [*found, name] if partly else list(found):
            for key in {read, read.partition(".")[0]}:
                found |= self.sources.get(key, frozenset())
        found = found if len(found) <= _MAX_SOURCES else found & self.reads
        self.sources[name] = frozenset(found - {name})
