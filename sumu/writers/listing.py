"""What the writers of results take."""

from __future__ import annotations

from sumu.base.batch import Chunk

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable
    from typing import Any

    from sumu.base.hints import Columns
    from sumu.vocabulary import Vocabulary


class Listing:
    """Patterns chunk by chunk. `columns` are the further ones that each chunk has, but empty.
    `stats` may be called once the chunks are used up; without it, nothing is known of the run."""

    def __init__(
        self,
        chunks: Iterable[Chunk],
        vocabulary: Vocabulary,
        columns: Columns | None = None,
        stats: Callable[[], dict[str, Any]] = dict,
    ) -> None:
        self.chunks, self.vocabulary, self.stats = chunks, vocabulary, stats
        self.columns = columns or {}
