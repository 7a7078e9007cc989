from collections.abc import Callable

from sumu.base.hints import Item

def count_lines(block: bytes) -> int: ...

class Parser:
    titles: dict[str, str]
    has_utilities: bool
    mismatches: int
    first_mismatch: tuple[int, float, float] | None
    unclosed: int
    first_unclosed: int
    def __init__(self, source: str, unit_of: Callable[[Item], float | None] | None) -> None: ...
    def feed(self, block: bytes) -> None: ...
    def times(self) -> tuple[memoryview, int] | str | None: ...
    def finish(self) -> tuple[memoryview, memoryview, memoryview, memoryview, list[str] | None]: ...
