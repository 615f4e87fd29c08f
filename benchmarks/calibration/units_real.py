"""Labels given at random to real panels and series, maps with no signal, and the notes on time."""

import numpy as np
import pandas as pd
import xarray as xr

import pdhellinger.xarray  # noqa: F401
from pdhellinger import hellinger_dependence

from ..runner import Verdicts, parallel_map, print_table
from .designs import autoregression, regimes
from .real_frames import load
from .simulate import generator
from .units_calibration import excess

# The column, and the cluster or the labels' autocorrelation. A * marks what was set aside.
REAL = {
    "lme4/sleepstudy": ("Reaction", "Subject"),
    "nlme/MathAchieve": ("MathAch", "School"),
    "gapminder/gapminder": ("lifeExp", "country"),
    "* datasets/ChickWeight": ("weight", "Chick"),
    "* plm/Produc": ("pcap", "state"),
    "* wooldridge/wagepan": ("hours", "nr"),
    "* MASS/epil": ("y", "subject"),
    "datasets/treering": ("value", 0.98),
    "datasets/sunspot.month": ("value", 0.98),
    "* datasets/nottem": ("value", 0.8),
    "* datasets/lynx": ("value", 0.7),
    "* MASS/SP500": ("dat", 0.98),
    "* nycflights13/weather": ("wind_speed", 0.98),
}
REAL_REPS = 1000
MAPS, SIDE, MONTHS = 100, 24, 480
MAP_CASES = [(0.5, "eras"), (0.9, 0.9), (0.9, "eras"), (0.8, "seasons")]


def _relabelled(name: str) -> np.ndarray:
    """The rows, rejections without and with the option, and how often there is a note."""
    (column, how), rng = REAL[name], generator("units real", name)
    frame = load(name.removeprefix("* "))
    frame = frame[frame.origin == "JFK"] if "origin" in frame else frame
    values, found = frame[column].to_numpy(float), []
    for _ in range(REAL_REPS):
        if isinstance(how, str):
            codes = pd.factorize(frame[how])[0]
            labels, options = rng.permutation(codes.max() + 1)[codes] % 2, {"cluster": codes}
        else:
            labels, options = regimes(rng, 2, len(values), how), {"serial": True}
        plain, ours = (hellinger_dependence(values, labels, **each) for each in ({}, options))
        found.append((ours.n, plain.pvalue <= 0.05, ours.pvalue <= 0.05, ours.note != ""))
    return np.mean(found, axis=0)


def random_labels(verdicts: Verdicts) -> None:
    found = np.array(parallel_map(_relabelled, REAL))
    rows = [
        (name, f"{n:,.0f}", *(f"{rate:.3f}" for rate in rates))
        for name, (n, *rates) in zip(REAL, found, strict=True)
    ]
    header = ["data", "rows", "plain", "with cluster or serial", "with a note"]
    print_table("Rejections at 0.05 under random labels", header, rows)
    worst = excess(found[:, 2], REAL_REPS, 0.05, 1.4).max()
    verdicts.at_most("real data: worst rejections / 0.05, less 2 errors", worst, 1.4)


def cube(values: np.ndarray, labels: np.ndarray) -> xr.DataArray:
    """A square map of the series."""
    side = round(len(values) ** 0.5)
    array = xr.DataArray(values.reshape(side, side, -1), dims=("y", "x", "time"), name="value")
    return array.assign_coords(label=("time", labels))


def _any_significant(case: tuple[float, str | float]) -> np.ndarray:
    rng, found = generator("units maps", *case), []
    for _ in range(MAPS):
        values = autoregression(rng, (SIDE**2, MONTHS), [case[0]])
        array = cube(values, regimes(rng, 3, MONTHS, case[1]))
        maps = (array.hdep.measure(by="label", dim="time", serial=each) for each in (None, True))
        found.append([bool((each.pvalue_adj <= 0.05).any()) for each in maps])
    return np.mean(found, axis=0)


def null_maps(verdicts: Verdicts) -> None:
    found = np.array(parallel_map(_any_significant, MAP_CASES))
    rows = [
        (*case, *(f"{x:.0%}" for x in each)) for case, each in zip(MAP_CASES, found, strict=True)
    ]
    title = f"Maps of {SIDE} × {SIDE} null series with any significant cell, of {MAPS}"
    print_table(title, ["ρ", "labels", "plain", "serial=True"], rows)
    verdicts.at_most("null maps with a significant cell, %", 100 * found[:, 1].max(), 8)


def serial_notes(verdicts: Verdicts) -> None:
    """How often a series gets the note that asks for `serial`, or that on non-stationarity."""
    rng, clock = generator("units notes"), np.arange(MONTHS) / MONTHS
    noise = rng.normal(size=(1600, MONTHS))
    cases = {
        "independent": noise,
        **{f"AR {rho}": autoregression(rng, noise.shape, [rho]) for rho in (0.3, 0.9)},
        "random walk": noise.cumsum(1),
        "a trend of 2 sd": noise + 2 * clock,
        "a step of 2 sd": noise + 2 * (clock > rng.uniform(0.1, 0.9, (len(noise), 1))),
    }
    rows = []
    for name, values in cases.items():
        for kind in ("eras", 0.9):
            labels = regimes(rng, 2, MONTHS, kind)
            frame = pd.DataFrame(values.T, pd.date_range("1980", periods=MONTHS, freq="MS"))
            plain, ours = (
                frame.assign(label=labels).hdep.matrix("label", serial=s) for s in (None, True)
            )
            asked, wanders = (
                plain.note.str.contains("serial").mean(),
                ours.note.str.contains("non-stationary").mean(),
            )
            rows.append((name, kind, f"{asked:.1%}", f"{wanders:.1%}"))
            if name == "independent":
                verdicts.at_most(
                    f"independent rows, labels {kind}: told to use serial, %", 100 * asked, 1
                )
    print_table("Notes on series", ["values", "labels", "use serial", "non-stationary"], rows)
