"""Finished answers, shared by all visitors. As bytes, their size is exact and each reader gets a copy."""

from __future__ import annotations

from collections import OrderedDict

# What an entry costs beside its answer: the key, and the dictionary's own records.
OVERHEAD = 256


class Cache:
    """Forgets the least recently used answers first. Its owner locks it."""

    def __init__(self, max_bytes: int) -> None:
        self.max_bytes = max_bytes
        self.bytes = 0
        self._answers: OrderedDict[str, bytes] = OrderedDict()

    def get(self, key: str) -> bytes | None:
        if key in self._answers:
            self._answers.move_to_end(key)
        return self._answers.get(key)

    def put(self, key: str, answer: bytes) -> None:
        if key in self._answers or len(answer) + OVERHEAD > self.max_bytes:
            return
        self._answers[key] = answer
        self.bytes += len(answer) + OVERHEAD
        while self.bytes > self.max_bytes:
            self.bytes -= len(self._answers.popitem(last=False)[1]) + OVERHEAD
