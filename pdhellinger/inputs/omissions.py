"""What a call that infers the roles has left out, and why."""

import pandas as pd

from ..messages.note import Note, note
from .column import ROLES
from .request import Request
from .roles import role_of
from .source import Source
from .storage import objects
from .text.layout import diagnose, has_odd_names

_MOST_NAMED = 8


def omissions(frame: pd.DataFrame, request: Request) -> list[Note]:
    """Signs of a misread file, an empty table, and columns that were probably wanted."""
    empty = not request.pairs().any()
    doubtful = any(grouping.levels.notes for grouping in request.groupings)
    suspect = empty or request.left_out or doubtful or has_odd_names(frame)
    notes = []
    if suspect and (diagnosis := diagnose(frame)):
        notes.append(note("misread_file", diagnosis=diagnosis.removesuffix(".")))
    if empty:
        notes.append(note("empty_table", reason=_why_empty(frame, request)))
    notes += request.left_out[:_MOST_NAMED]
    if len(request.left_out) > _MOST_NAMED:
        notes.append(note("column_left_out", "more", count=len(request.left_out) - _MOST_NAMED))
    return notes


def _why_empty(frame: pd.DataFrame, request: Request) -> str:
    if len(frame) == 0:
        return "there is no row to tell the columns' roles from"
    lacking = "continuous column to pair" if request.groupings else "categorical column"
    return (
        f"there is no {lacking}. To override the roles, name the columns, as in "
        "matrix(categoricals=[...], continuous=[...])"
    )


def role_table(source: Source) -> pd.DataFrame:
    """The role that each column gets when none is named."""
    columns = source.survey(Request([], []), ROLES)
    names = objects([column.name for column in columns])
    index = pd.Index(names, source.frame.columns.dtype, tupleize_cols=False)
    roles = [(role.role, role.reason) for role in map(role_of, columns)]
    texts = pd.DataFrame(roles, columns=["role", "reason"], dtype=str)
    return pd.DataFrame({"column": index, **texts})
