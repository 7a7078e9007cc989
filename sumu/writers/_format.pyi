from collections.abc import Callable
from typing import Any

from sumu.base.batch import Batch
from sumu.base.hints import Write
from sumu.engine.chains._store import Store

class Formatter:
    def __init__(self, items: int, label: Callable[[int], str], layout: object) -> None: ...
    def write(self, batch: Batch, write: Write, columns: list[tuple[bytes, Any]]) -> None: ...

def write_sequences(store: Store, openings: list[bytes], write: Write) -> None: ...
