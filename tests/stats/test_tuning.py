"""There is one estimator, so a tuned constant acts alike with and without a sampling design."""

import numpy as np
import pytest

from pdhellinger import hellinger_dependence
from pdhellinger.stats import tuning


@pytest.mark.parametrize(
    ("name", "value"), [("WIDTH_REACH", 2), ("NARROWER", 2), ("NARROWER_PER_EVIDENCE", 1)]
)
def test_a_constant_moves_the_plain_and_the_weighted_estimate_alike(name, value, monkeypatch):
    groups = np.arange(400) % 2
    values = np.random.default_rng(0).normal(1.5 * groups)

    def estimates():
        options = {}, {"weights": np.ones(400)}, {"cluster": np.arange(400)}
        return np.array([hellinger_dependence(values, groups, **each).estimate for each in options])

    before = estimates()
    monkeypatch.setattr(tuning, name, value)
    moved = estimates() - before
    assert abs(moved[0]) > 1e-3
    assert moved == pytest.approx(moved[0], rel=0.02)
