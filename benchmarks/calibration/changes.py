"""`compare`: planted faults, random halves of real frames, and what a profile loses."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from pdhellinger import Profile

from ..runner import Verdicts, parallel_map, print_table
from .real_frames import FRAMES, load
from .simulate import generator

MOST_ROWS = 20_000  # of a real frame
MATTERS = 0.15  # a fault with a greater V must raise an alert

# Three columns of numbers and two of labels, in which the faults are planted.
PLANTED = {
    "nycflights13/flights": ("distance", "air_time", "dep_delay", "carrier", "origin"),
    "ggplot2/diamonds": ("carat", "price", "depth", "cut", "color"),
    "modeldata/lending_club": ("annual_inc", "int_rate", "revol_util", "term", "addr_state"),
}
HALVED = [
    *FRAMES,
    "AER/Affairs", "AER/CollegeDistance", "AER/Fatalities", "AER/HMDA", "carData/Chile",
    "carData/TitanicSurvival", "datasets/quakes", "ggplot2/midwest", "ggplot2/txhousing",
    "ISLR/Wage", "MASS/Boston", "modeldata/ames", "modeldata/attrition", "modeldata/credit_data",
    "nycflights13/flights", "nycflights13/planes", "palmerpenguins/penguins", "survival/flchain",
]  # fmt: skip


def stored(frame: pd.DataFrame, **options) -> Profile:
    """The frame's profile, after its way through a file."""
    with tempfile.TemporaryDirectory() as folder:
        frame.hdep.profile(**options).save(path := Path(folder) / "profile.json")
        return Profile.load(path)


def halves(name: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    frame = load(name)
    rows = generator("halves", name).permutation(len(frame))[:MOST_ROWS]
    return frame.iloc[rows[::2]], frame.iloc[rows[1::2]]


def planted(frame: pd.DataFrame, names: tuple[str, ...], rng) -> dict[str, pd.Series | None]:
    """Each fault's column, or None if it drops the last one."""
    first, second, third, label, other = (frame[name] for name in names)

    def some(share: float) -> np.ndarray:
        return rng.random(len(frame)) < share

    return {
        "other unit, × 1.6": first * 1.609,
        "other unit, × 100 in a fifth": second.mask(some(0.2), second * 100),
        "cap at the 85th percentile": second.clip(upper=second.quantile(0.85)),
        "code −999 in 6%": third.mask(some(0.06), -999),
        "0 in 10%": first.mask(some(0.1), 0),
        "9% missing": first.mask(some(0.09)),
        "41% missing": other.mask(some(0.41)),
        "all missing": third * np.nan,
        "letter case": label.str.swapcase(),
        "new label in 12%": other.mask(some(0.12), "unknown"),
        "numbers as text": second.astype(str),
        "labels as codes": pd.Series(pd.factorize(label)[0], label.index, name=label.name),
        "added column": first.rename("added"),
        "dropped column": None,
    }


def plain_distance(before: pd.Series, after: pd.Series) -> float:
    """V without the library: from the labels' shares, or from those in 40 quantile bins."""
    both = pd.concat([before, after], ignore_index=True)
    if before.dtype.kind in "iuf":
        both = np.ceil(40 * both.rank(pct=True))
    codes = pd.factorize(both, use_na_sentinel=False)[0]
    parts = np.split(codes, [len(before)])
    p, q = (np.bincount(part, minlength=codes.max() + 1) / len(part) for part in parts)
    return float(np.sqrt(max(1 - np.sqrt(p * q).sum(), 0)))


def faults(verdicts: Verdicts) -> None:
    """Each fault is planted in one random half of a frame, and the other half is the reference."""
    rows, missed, false = [], np.zeros(2), np.zeros(2)
    for name, columns in PLANTED.items():
        old, new = (half[list(columns)] for half in halves(name))
        references = old, stored(old)
        for fault, column in planted(new, columns, generator("faults", name)).items():
            key = columns[-1] if column is None else column.name
            faulty = new.drop(columns=key) if column is None else new.assign(**{key: column})
            kinds = {frame[key].dtype.kind in "iuf" for frame in (old, faulty) if key in frame}
            comparable = key in old and key in faulty and len(kinds) == 1
            truth = plain_distance(new[key], faulty[key]) if comparable else 1.0
            tables = [faulty.hdep.compare(each).set_index("column") for each in references]
            found = [table.loc[key] for table in tables]
            missed += [truth > MATTERS and not row["alert"] for row in found]
            false += [table["alert"].drop(key).sum() for table in tables]
            results = [f"{row['status']} {row['estimate']:.3f}" for row in found]
            rows.append((name, fault, f"{truth:.2f}", *results, found[1]["change"]))
    print_table("Planted faults", ["frame", "fault", "V", "rows", "profile", "change"], rows)
    for i, source in enumerate(("rows", "a profile")):
        verdicts.at_most(f"compare, from {source}: faults over V = 0.15 missed", missed[i], 0)
        verdicts.at_most(f"compare, from {source}: alerts on untouched columns", false[i], 0)


def _halved(name: str) -> tuple:
    old, new = halves(name)
    rows, counts = new.hdep.compare(old), new.hdep.compare(stored(old))
    gap = (rows["estimate"] - counts["estimate"]).abs()
    alerts = int(rows["alert"].sum()), int(counts["alert"].sum())
    stable = int((rows["status"] == "stable").sum())
    return name, len(new), len(rows), stable, *alerts, round(gap.max(), 4)


def random_halves(verdicts: Verdicts) -> None:
    """Nothing differs between two random halves of a frame."""
    header = ["frame", "rows", "columns", "stable", "alerts", "from a profile", "greatest gap in V"]
    rows = parallel_map(_halved, HALVED)
    print_table("Random halves", header, rows)
    columns, stable, *alerts = np.sum([row[2:6] for row in rows], axis=0)
    print(f"\n{stable} of {columns} columns in {len(rows)} frames are stable.")
    verdicts.at_most("compare, random halves: alerts from rows", alerts[0], 0)
    verdicts.at_most("compare, random halves: alerts from a profile", alerts[1], 0)


def _zipf_labels(z: np.ndarray) -> np.ndarray:
    return np.char.add("item ", np.exp(1.6 * z + 5).astype(int).astype(str))


def _with_gaps(z: np.ndarray, share: float = 0.2) -> np.ndarray:
    return np.where(z * 1000 % 1 < share, np.nan, z)


# What the reference and the new rows record of a normal variable.
SHAPES = {
    "normal": (np.asarray, np.asarray),
    "skewed": (lambda z: np.exp(2 * z),) * 2,
    "counts": (lambda z: np.floor(np.exp(z)),) * 2,
    "half zeros": (lambda z: np.maximum(z, 0),) * 2,
    "prices in cents": (lambda z: np.exp(z + 2).round(2),) * 2,
    "a fifth missing": (_with_gaps,) * 2,
    "reference rounded": (lambda z: (10 * z).round(), lambda z: 10 * z),
    "new rows rounded": (lambda z: 10 * z, lambda z: (10 * z).round()),
    "new rows finely rounded": (lambda z: 100 * z, lambda z: (100 * z).round()),
    "both rounded, differently": (lambda z: (30 * z).round(1), lambda z: (30 * z).round()),
    "a tenth set to 0": (np.asarray, lambda z: np.nan_to_num(_with_gaps(z, 0.1))),
    "six labels": (lambda z: z.clip(-2, 3).round().astype(int).astype(str),) * 2,
    "thousands of labels": (_zipf_labels,) * 2,
}


def _frames(shape: str, old: np.ndarray, new: np.ndarray) -> list[pd.DataFrame]:
    """A column for each row of the two arrays."""
    return [pd.DataFrame(record(z).T) for record, z in zip(SHAPES[shape], (old, new), strict=True)]


def _rejections(task: tuple[str, int, tuple[int, int], int]) -> tuple:
    shape, reps, sizes, clusters = task
    rng = generator("profile level", *task)
    options = {"cluster": "day"} if clusters else {}
    days = [np.arange(rows) % max(clusters, 1) for rows in sizes]
    values = [rng.normal(size=(reps, rows)) for rows in sizes]
    for own, day in zip(values, days, strict=True) if clusters else ():
        own += 0.4 * rng.normal(size=(reps, clusters))[:, day]
    old, new = _frames(shape, *values)
    old, new = old.assign(day=days[0]), new.assign(day=days[1] + clusters)
    references = old, old.hdep.profile(**options)
    tables = [new.hdep.compare(each, list(range(reps)), **options) for each in references]
    return shape, *sizes, clusters, *(round((t["pvalue"] < 0.05).mean(), 3) for t in tables)


def level(verdicts: Verdicts, reps: int = 300) -> None:
    """False positives at 5%. The reference has more rows than a profile has cuts."""
    designs = {
        "equal sides": ((3000, 3000), 0),
        "a small reference": ((1500, 7500), 0),
        "clusters": ((3000, 3000), 20),
    }
    alike = [shape for shape in SHAPES if shape != "a tenth set to 0"]
    header = ["column", "reference rows", "new rows", "clusters", "from rows", "from a profile"]
    error = np.sqrt(0.05 * 0.95 / reps)
    for name, design in designs.items():
        rows = parallel_map(_rejections, [(shape, reps, *design) for shape in alike])
        from_rows, rates = np.array([row[-2:] for row in rows]).T
        rows.append(("mean", "", "", "", f"{from_rows.mean():.3f}", f"{rates.mean():.3f}"))
        print_table(f"False positives at 5% with {name}, in {reps} samples each", header, rows)
        mean_limit = 0.05 + 3 * error / np.sqrt(len(rates))
        verdicts.at_most(f"profile, {name}: mean false positives", rates.mean(), mean_limit)
        verdicts.at_most(f"profile, {name}: most false positives", rates.max(), 0.05 + 3.5 * error)


def _gaps(task: tuple[str, int, int]) -> tuple:
    shape, reference_rows, rows = task
    rng = generator("profile against rows, held out", *task)
    shifts = np.array([0, 0.1, 0.3, 1, 3, 0, 0]).repeat(3)[:, None]
    spreads = np.array([1, 1, 1, 1, 1, 0.5, 1.5]).repeat(3)[:, None]
    values = rng.normal(size=(len(shifts), reference_rows))
    old, new = _frames(shape, values, rng.normal(shifts, spreads, (len(shifts), rows)))
    gaps = (new.hdep.compare(old)["estimate"] - new.hdep.compare(stored(old))["estimate"]).abs()
    return *task, round(gaps.mean(), 4), round(gaps.max(), 4), int((gaps > 0.01).sum())


def agreement(verdicts: Verdicts) -> None:
    """V from a profile against V from the rows, for 21 changes of location and spread."""
    sizes = (5000, 5000), (50_000, 5000), (5000, 50_000)
    rows = parallel_map(_gaps, [(shape, *size) for shape in SHAPES for size in sizes])
    header = ["column", "reference rows", "new rows", "mean gap", "greatest", "over 0.01"]
    print_table("V from a profile against V from the rows", header, rows)
    for hashed in (False, True):
        gaps = [row[4] for row in rows if (row[0] == "thousands of labels") == hashed]
        name = "thousands of labels" if hashed else "other columns"
        verdicts.at_most(f"profile, {name}: greatest gap in V", max(gaps), 0.01)
