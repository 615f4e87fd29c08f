"""A profile's contents, and their file: versioned JSON, of which nothing is ever executed."""

import hashlib
import json
import os
import uuid
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

import numpy as np

from ..counts.clusters import NO_CLUSTER, CellCounts
from ..counts.labels import BUCKETS, LabelCounts
from ..counts.numbers import KEPT_SKETCH, NumberCounts
from ..counts.sketches import Sketch
from ..inputs.portable import from_json, to_json
from ..inputs.storage import objects
from ..messages.tags import read_notes, tagged
from .readers import Kind, Reader
from .sides import Key
from .summaries import Summary

FORMAT = "pdhellinger profile"
VERSION = 1


@dataclass(frozen=True, eq=False)
class Contents:
    """All that a profile knows."""

    columns: Mapping[Key, Summary]
    left_out: tuple[Key, ...]  # the frame's other columns, which so do not count as added
    cluster: tuple[Any, ...]  # the names of its columns
    by_name: bool  # whether those names alone give the clusters, unlike a pd.Grouper's
    family: str  # shared by the profiles that were made like one another


def family_of(columns: Mapping[Key, Summary]) -> str:
    """A fingerprint of the cells of a profile that was made like no other."""
    cells = [(to_json(key), _cells(summary)) for key, summary in columns.items()]
    return _digest(cells)[:16]


def save(contents: Contents, path: Any) -> None:
    """Write beside the file, then rename, so that a failure leaves an older file whole."""
    body = {
        "family": contents.family,
        "cluster": [to_json(name) for name in contents.cluster],
        "by_name": contents.by_name,
        "left_out": [to_json(key) for key in contents.left_out],
        "columns": [_column(key, summary) for key, summary in contents.columns.items()],
    }
    text = _compact(
        {"format": FORMAT, "version": VERSION, "sha256": _digest(body), "profile": body}
    )
    target = _path(path).resolve()
    if not target.parent.is_dir():
        raise FileNotFoundError(f"Cannot save to {str(path)!r}: its folder does not exist.")
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with open(draft, "x", encoding="ascii") as file:
            if target.is_file():
                os.chmod(draft, target.stat().st_mode)
            file.write(text + "\n")
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def load(path: Any) -> Contents:
    """Read a file. Raises a ValueError if it is no profile, is damaged, or is too new."""
    data, name = _path(path).read_bytes(), repr(str(path))
    again = "Restore the file, or make it again with df.hdep.profile().save(path)."
    try:
        stored = json.loads(data)
    except (ValueError, RecursionError):
        raise ValueError(
            f"{name} is damaged or is no profile: it is not whole JSON. {again}"
        ) from None
    if not isinstance(stored, dict) or stored.get("format") != FORMAT:
        raise ValueError(f"{name} is JSON, but no profile. {again}")
    version = stored.get("version")
    if type(version) is int and version > VERSION:
        raise ValueError(
            f"{name} has version {version} of the profile format, which is newer than the version "
            f"{VERSION} that this release reads. Upgrade pdhellinger."
        )
    try:
        _require(version == VERSION, "its version is unknown")
        _require(stored["sha256"] == _digest(stored["profile"]), "its checksum does not match")
        return _contents(stored["profile"])
    except (KeyError, TypeError, ValueError, OverflowError, RecursionError) as error:
        problem = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise ValueError(f"The profile {name} is damaged: {problem}. {again}") from None


def _path(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be the name of a file, not a {type(path).__name__}.")
    return Path(path).expanduser()


def _compact(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"), allow_nan=False)


def _digest(value: Any) -> str:
    """It survives a program that indents the file, or sorts its keys."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def _cells(summary: Summary) -> list[Any]:
    if summary.reader.ordered:
        return _numbers(summary.counts.cuts)
    return [summary.reader.kind]


def _numbers(floats: np.ndarray) -> list[Any]:
    """Whole numbers are written without a decimal point."""
    return [int(x) if x.is_integer() and abs(x) < 1e17 else x for x in floats.tolist()]


def _column(key: Key, summary: Summary) -> dict[str, Any]:
    reader, counts = summary.reader, summary.counts
    stored = {"name": to_json(key[0]), "kind": reader.kind, "text": reader.text}
    stored |= {"zone": reader.zone, "origin": reader.origin, "notes": tagged(reader.notes)}
    stored["repeat"] = key[1]
    if reader.ordered:
        stored["cuts"] = _numbers(counts.cuts)
        stored["tied"] = "".join("01"[tied] for tied in counts.tied.tolist())
        stored["sketch"] = {
            "values": _numbers(counts.sketch.values),
            "rows": counts.sketch.masses.tolist(),
            "pooled": counts.sketch.poolings > 0,
        }
    else:
        stored["labels"] = [to_json(label) for label in counts.labels]
        stored["sizes"] = counts.sizes.tolist() if counts.hashed else None
        stored["distinct"] = counts.distinct
    cells = counts.cells
    if (cells.keys == NO_CLUSTER).all():
        stored["counts"] = cells.totals().tolist()
        return stored
    stored["clusters"] = []
    for i, cluster in enumerate(cells.keys.tolist()):
        own = slice(*cells.table.indptr[i : i + 2])
        used, rows = cells.table.indices[own].tolist(), cells.table.data[own].tolist()
        stored["clusters"].append({"key": cluster, "cells": used, "counts": rows})
    return stored


def _require(condition: Any, problem: str) -> None:
    if not condition:
        raise ValueError(problem)


def _typed(value: Any, kind: type) -> Any:
    _require(type(value) is kind, f"a {type(value).__name__} stands in place of a {kind.__name__}")
    return value


def _counts(stored: Any, length: int) -> np.ndarray:
    whole = all(type(count) is int and 0 <= count < 2**53 for count in _typed(stored, list))
    _require(whole and len(stored) == length, "some counts are wrong or lacking")
    return np.array(stored, np.int64)


def _ascending(stored: Any) -> np.ndarray:
    _require(all(type(x) in (int, float) for x in _typed(stored, list)), "a cut is no number")
    values = np.array(stored, float)
    ordered = np.isfinite(values).all() and (values[1:] > values[:-1]).all()
    _require(ordered, "some cuts are out of order")
    return values


def _contents(stored: Any) -> Contents:
    columns = {}
    for column in _typed(stored["columns"], list):
        columns[from_json(column["name"]), _typed(column["repeat"], int)] = _summary(column)
    _require(len(columns) == len(stored["columns"]), "a column stands twice")
    left_out = tuple(map(from_json, _typed(stored["left_out"], list)))
    cluster = tuple(map(from_json, _typed(stored["cluster"], list)))
    by_name, family = _typed(stored["by_name"], bool), _typed(stored["family"], str)
    return Contents(columns, left_out, cluster, by_name, family)


def _summary(stored: Any) -> Summary:
    _require(stored["kind"] in get_args(Kind), "a column is of an unknown kind")
    reader = Reader(
        stored["kind"],
        _typed(stored["text"], bool),
        _typed(stored["zone"], str),
        _typed(stored["origin"], int),
        read_notes(_typed(stored["notes"], str)),
    )
    return Summary(reader, _number_counts(stored) if reader.ordered else _label_counts(stored))


def _number_counts(stored: Any) -> NumberCounts:
    cuts, values = _ascending(stored["cuts"]), _ascending(stored["sketch"]["values"])
    cells = _cell_counts(stored, 2 * len(cuts) + 2)
    tied = np.array([mark == "1" for mark in _typed(stored["tied"], str)])
    rows = _counts(stored["sketch"]["rows"], len(values))
    sketch = Sketch(
        values, rows, KEPT_SKETCH, poolings=_typed(stored["sketch"]["pooled"], bool) + 0
    )
    agree = len(tied) == len(cuts) + 1 and sketch.n == cells.totals()[1:].sum()
    _require(agree, "the counts of a column disagree")
    return NumberCounts(cuts, cells, tied, sketch)


def _label_counts(stored: Any) -> LabelCounts:
    labels = objects([from_json(label) for label in _typed(stored["labels"], list)])
    hashed = stored["sizes"] is not None
    cells = _cell_counts(stored, 1 + (BUCKETS if hashed else len(labels)))
    rows = cells.totals()[1:]
    sizes = _counts(stored["sizes"], len(labels)) if hashed else rows
    return LabelCounts(
        labels, sizes, cells, hashed, _typed(stored["distinct"], int), int(rows.sum())
    )


def _cell_counts(stored: Any, width: int) -> CellCounts:
    if "clusters" not in stored:
        return CellCounts.of_totals(_counts(stored["counts"], width))
    clusters = _typed(stored["clusters"], list)
    keys = _ascending([cluster["key"] for cluster in clusters]).astype(np.int64)
    lengths = [len(cluster["cells"]) for cluster in clusters]
    cells, rows = [], []
    for cluster, length in zip(clusters, lengths, strict=True):
        cells.append(_counts(cluster["cells"], length))
        rows.append(_counts(cluster["counts"], length))
    places = np.arange(len(keys)).repeat(lengths)
    return CellCounts.of_entries(keys, places, np.concatenate(cells), np.concatenate(rows), width)
