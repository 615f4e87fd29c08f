"""The calls behind `balance`."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..engine.balance import COLUMNS, Balance, unweighted
from ..engine.table import check_names
from ..inputs.omissions import omissions
from ..messages.warning import warn
from .pipeline import Given, Pipeline


def balance_table(pipeline: Pipeline, continuous: Any, by: Any, given: Given) -> pd.DataFrame:
    """The table of `measure` before and after weighting, with the SMD and the variance ratio."""
    if continuous is None:
        by = list(by) if isinstance(by, Iterator) else by
        call = pipeline.call_on_rows("balance", given, continuous=None, categoricals=[by])
        warn(omissions(call.source.frame, call.request))
    else:
        call = pipeline.call_on_rows("balance", given, continuous=continuous, by=by)
    request, options = call.request, call.options
    check_names(request, COLUMNS, options)
    balance = Balance(request)

    plain = replace(options, design=options.design - {"weights"})
    tables = {"before": pipeline.table(call._replace(request=unweighted(request), options=plain))}
    if options.uses("weights"):
        tables["after"] = pipeline.table(call)
        if "n_eff" not in tables["before"]:
            tables["before"]["n_eff"] = tables["before"]["n"].astype(float)
    *_, last = tables.values()
    parts = []
    for sample, table in tables.items():
        part = pd.concat([table[last.columns], balance.figures(sample == "after")], axis=1)
        part.insert(last.columns.get_loc("categorical"), "sample", sample)
        parts.append(part)

    by_covariate = np.tile(np.arange(len(last)), len(parts)).argsort(kind="stable")
    result = pd.concat(parts).iloc[by_covariate].reset_index(drop=True)
    result.attrs["hdep"] = last.attrs["hdep"] | {"level_sizes": balance.sizes()}
    return result
