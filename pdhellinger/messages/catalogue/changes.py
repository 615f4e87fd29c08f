"""Notes of `compare` and of profiles."""

from ..entry import Entry

TITLE = "Comparing two frames"

ENTRIES: tuple[Entry, ...] = ()
