"""Every note that the package can give, a module for each topic."""

from ..entry import Entry
from . import calls, changes, covariates, designs, joint, labels, levels, paper, reading, ties

#: In the order of the reference page. Each has a `TITLE` and its `ENTRIES`.
TOPICS = (levels, reading, ties, labels, designs, covariates, joint, paper, changes, calls)

CATALOGUE: dict[str, Entry] = {entry.code: entry for topic in TOPICS for entry in topic.ENTRIES}
