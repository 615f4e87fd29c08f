"""Notes name a cause only where the data show it."""

import numpy as np
import pandas as pd
import pytest

import pdhellinger


def texts(table):
    return dict(pdhellinger.notes(table)[["code", "text"]].to_numpy())


def test_ages_that_each_stand_twice_are_not_called_rounded_differently():
    rng = np.random.default_rng(0)
    ages = pd.DataFrame(rng.normal(50, 12, (200, 100)).round().repeat(2, axis=0))
    table = ages.hdep.measure(list(ages), np.arange(400) // 200)
    smoothed = [texts(table.iloc[[i]]) for i in np.flatnonzero(table["note"] != "")]
    assert smoothed and all(set(each) == {"coarse_scale", "repeated_rows"} for each in smoothed)
    assert not any("rounded" in each["coarse_scale"] for each in smoothed)


@pytest.mark.parametrize("steps", [(1, 5), (1e-9, 1), (1, 2.54)])
def test_different_rounding_is_called_so(steps):
    step = np.repeat(steps, 1000)
    heights = (np.random.default_rng(0).normal(170, 10, 2000) / step).round() * step
    found = pdhellinger.hellinger_dependence(heights, step)
    assert "rounded differently" in texts(found)["coarse_scale"]


def test_years_of_schooling_are_no_clusters_but_schools_are():
    rng = np.random.default_rng(0)
    years = rng.binomial(18, 0.7, 600)
    frame = pd.DataFrame({"school": years, "degree": years > 12, "wage": rng.normal(size=600)})
    assert not texts(frame.hdep.measure("wage", "degree"))
    schools = frame.assign(school=frame.index % 20 + 1, degree=frame.index % 20 > 9)
    assert "cluster='school'" in texts(schools.hdep.measure("wage", "degree"))["repeated_units"]
