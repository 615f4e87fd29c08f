"""What `adjust` costs beside the plain call, for one column and each further one."""

from functools import partial

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from ..calibration import covariate_designs as designs
from ..calibration.simulate import generator
from ..runner import Verdicts, print_table
from .racing import extra_memory
from .units_speed import _seconds

ROWS, FURTHER = 100_000, 6


def _calls(rows: int, j: int) -> dict:
    rng = generator("covariates speed", rows, j)
    drawn = designs.additive(rng, rows, 5)
    frame = pd.DataFrame(rng.normal(drawn.mean, size=(1 + FURTHER, rows)).T)
    measure = partial(frame.hdep.measure, by=drawn.levels(rng, j), n_jobs=1)
    return {
        "plain": partial(measure, 0),
        "one": partial(measure, 0, adjust=drawn.covariates),
        "all": partial(measure, list(frame), adjust=drawn.covariates),
    }


def _paired(patients: int) -> dict:
    rng = generator("paired speed", patients)
    patient, visit = np.divmod(rng.permutation(2 * patients), 2)
    values = rng.normal(rng.normal(size=patients)[patient])
    frame = pd.DataFrame({"patient": patient, "visit": visit, "value": values})
    plain = partial(frame.hdep.measure, "value", by="visit", n_jobs=1)
    return {"plain": plain, "one": partial(plain, cluster="patient", adjust="patient")}


def covariates(verdicts: Verdicts) -> None:
    cases = {
        "five covariates, two levels": (partial(_calls, j=2), 100),
        "five covariates, five levels": (partial(_calls, j=5), 100),
        "patients with two visits": (_paired, 20),
    }
    rows = []
    for name, (make, limit) in cases.items():
        calls = make(ROWS)
        with threadpool_limits(1):
            plain, one, *every = _seconds(calls, 4)
        further = [(each - one) / FURTHER / plain for each in every]
        small, large = extra_memory(make(ROWS // 10)["one"]), extra_memory(calls["one"])
        shown = [f"{x:.1f}" for x in (one / plain, *further, large / 1e6, large / small)]
        rows.append((name, shown[0], shown[1] if further else "", *shown[-2:]))
        verdicts.at_most(f"{name}: time over plain", one / plain, limit)
        for ratio in further:
            verdicts.at_most(f"{name}: each further column over plain", ratio, 15)
        verdicts.at_most(f"{name}: memory for 10× the rows", large / small, 13)
    header = ["", "over plain", "each further column", "MB", "memory over a tenth of the rows"]
    print_table(f"adjust with {ROWS:,} rows or patients", header, rows)
