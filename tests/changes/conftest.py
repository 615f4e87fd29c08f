"""Two weeks of orders that differ only by chance, and the ways to hold a reference."""

import numpy as np
import pandas as pd
import pytest

from pdhellinger import Profile


def orders(rows, seed):
    rng = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "price": rng.lognormal(3, 1, rows),
            "items": rng.poisson(3, rows),
            "rating": np.where(rng.random(rows) < 0.2, np.nan, rng.normal(4, 1, rows).round(1)),
            "shop": rng.choice(["north", "south", "west"], rows, p=[0.5, 0.3, 0.2]),
            "day": 100 * seed + rng.integers(20, size=rows),
        }
    )


@pytest.fixture
def old():
    return orders(3000, 0)


@pytest.fixture
def new():
    return orders(2500, 1)


@pytest.fixture
def saved(tmp_path):
    def through_a_file(profile):
        profile.save(tmp_path / "profile.json")
        return Profile.load(tmp_path / "profile.json")

    return through_a_file


@pytest.fixture(params=["rows", "profile", "two profiles"])
def compare(request, saved):
    """Compares two frames in each of the three ways, and gives the table by column."""

    def run(new, old, *arguments, **options):
        if request.param != "rows":
            old = saved(old.hdep.profile(cluster=options.get("cluster")))
        own = saved(new.hdep.profile(like=old)) if request.param == "two profiles" else new.hdep
        table = own.compare(old, *arguments, **options)
        return table.set_index("column", drop=False).rename_axis(None)

    return run
