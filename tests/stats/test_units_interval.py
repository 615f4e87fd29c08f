"""The interval under weights and clusters against its slow oracle."""

import numpy as np
import pytest
from units_oracle import Oracle

from benchmarks.calibration.designs import clusters
from benchmarks.calibration.simulate import generator
from pdhellinger import hellinger_dependence


@pytest.mark.parametrize("j", [2, 3])
@pytest.mark.parametrize("inside", [0, 0.5, 1], ids=["between", "mixed", "inside"])
@pytest.mark.parametrize("shift", [0, 1.3])
def test_the_interval_equals_its_equations(j, inside, shift):
    rng = generator("interval oracle", j, inside, shift)
    labels, (latent,), options = clusters(rng, j, 1, 24, 6, 0.4, 0.3, inside)
    values, weights = latent + shift * labels, np.exp(rng.normal(latent / 4, 0.3))
    found = hellinger_dependence(values, labels, weights=weights, **options)
    oracle = Oracle(values, labels, weights, options["cluster"])
    for confidence in (0.8, 0.95):
        low, high = oracle.interval(confidence)
        expected = low * (found.pvalue < 1 - confidence), high
        # The oracle's grid has steps of 5e-6.
        assert found.confidence_interval(confidence) == pytest.approx(expected, abs=2e-5)
