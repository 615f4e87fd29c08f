"""What a call says through `warnings`."""

import sys
import warnings
from collections.abc import Iterable
from pathlib import Path
from types import FrameType

from .note import Note, distinct

_PACKAGE = Path(__file__).parent.parent


class HellingerWarning(UserWarning):
    """The warning of any call that has something to say beside its result.

    Its message has a line for each note, which ends with the note's code in brackets.

    Parameters
    ----------
    message : str
        The text of the warning.
    codes : iterable of str
        The code of each note in the message, as `pdhellinger.notes` gives them.

    Attributes
    ----------
    codes : tuple of str
        Those codes, each once.
    code : str
        The first of them.

    Examples
    --------
    >>> import warnings, pandas as pd, pdhellinger
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     table = pd.DataFrame({"x": [0.5, 1.5]}).hdep.matrix()
    >>> caught[0].category.__name__, caught[0].message.codes
    ('HellingerWarning', ('empty_table',))
    """

    def __init__(self, message: str = "", codes: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.codes = tuple(dict.fromkeys(codes))
        self.code = self.codes[0] if self.codes else ""


def warn(notes: Iterable[Note], closing: str = "", most: int | None = None) -> None:
    """Give one warning for all these notes, if there are any, from the user's own line.

    Beyond the first `most`, a note gives only its code. `closing` is a last line of advice.
    """
    notes = distinct(notes)
    if not notes:
        return
    shown = notes[:most]
    lines = [f"{note.text}. [{note.code}]" for note in shown]
    if rest := notes[len(shown) :]:
        tags = " ".join(f"[{code}]" for code in dict.fromkeys(note.code for note in rest))
        lines.append(f"More notes are not shown. {tags}")
    if closing:
        lines.append(closing)
    warning = HellingerWarning("\n".join(lines), (note.code for note in notes))
    warnings.warn(warning, stacklevel=_depth_of_caller())


def _depth_of_caller() -> int:
    """The `stacklevel`, as seen from `warn`, of the first frame outside the package."""
    frame: FrameType | None = sys._getframe(1)
    depth = 1
    while frame is not None and Path(frame.f_code.co_filename).is_relative_to(_PACKAGE):
        frame = frame.f_back
        depth += 1
    return depth
