import dataclasses

import numpy as np
import pytest

from pdhellinger.stats.paper.settings import KFoldKDE, SplitKDE


@pytest.mark.parametrize("settings", [SplitKDE, KFoldKDE])
@pytest.mark.parametrize(
    ("option", "value", "error", "choices"),
    [
        ("kernel", "box", ValueError, "'epanechnikov' or 'gaussian'"),
        ("kernel", None, ValueError, "'epanechnikov' or 'gaussian'"),
        ("transform", "log", ValueError, "None or 'rank'"),
        ("transform", np.arange(3), ValueError, "None or 'rank'"),
        ("interval", "wald", ValueError, "'transform' or 'delta'"),
        ("bandwidth", "wide", ValueError, "'silverman', 'scott', 'cv'"),
        ("bandwidth", 0, ValueError, "positive"),
        ("bandwidth", np.nan, ValueError, "positive"),
        ("bandwidth", np.inf, ValueError, "finite"),
        ("bandwidth", True, TypeError, "number"),
        ("bandwidth", [1, 2], TypeError, "number"),
    ],
)
def test_a_bad_option_names_the_choices(settings, option, value, error, choices):
    with pytest.raises(error, match=f"{option} .*{choices}"):
        settings(**{option: value})


@pytest.mark.parametrize(("folds", "error"), [(1, ValueError), (2.5, TypeError), (True, TypeError)])
def test_bad_folds(folds, error):
    with pytest.raises(error, match="at least 2"):
        KFoldKDE(folds)


def test_numpy_numbers_become_plain_ones():
    settings = KFoldKDE(np.int8(5), bandwidth=np.float32(0.5))
    assert (type(settings.folds), type(settings.bandwidth)) == (int, float)


def test_settings_cannot_be_changed_after_validation():
    with pytest.raises(dataclasses.FrozenInstanceError):
        SplitKDE().kernel = "box"
