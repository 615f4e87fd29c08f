"""Writing an export to a path or an open file."""

import os
from pathlib import Path
from typing import Any


def save(text: str, buf: Any, encoding: str | None) -> str | None:
    """Return `text`, or write it to a path or an open file."""
    if isinstance(buf, str | os.PathLike):
        content = text.encode(encoding or "utf-8")  # fails before an old file is lost
        Path(buf).expanduser().write_bytes(content)
    elif encoding is not None:
        raise ValueError("encoding applies to a path only. Pass one, or leave encoding out.")
    elif buf is None:
        return text
    elif hasattr(buf, "write"):
        buf.write(text)
    else:
        raise TypeError(f"buf must be a path or an open text file, not {type(buf).__name__}.")
    return None
