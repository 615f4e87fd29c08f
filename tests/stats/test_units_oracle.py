"""The statistics for units against slow oracles and statsmodels."""

import numpy as np
import pytest
from scipy import linalg
from units_oracle import Oracle

from benchmarks.calibration import designs
from benchmarks.calibration.simulate import generator
from pdhellinger import hellinger_dependence
from pdhellinger.stats.units import serial, signs, spectrum, sums
from pdhellinger.stats.units.plan import Plan, Sample, margins


def sample_of(values, labels, weights, units=None):
    cells = values.argsort().argsort()[None]
    return Sample(cells, 1024, labels, labels.max() + 1, weights, None, units)


@pytest.mark.parametrize("j", [2, 3])
@pytest.mark.parametrize("inside", [0, 0.5, 1])
@pytest.mark.parametrize("shift", [0, 0.9])
def test_clusters_with_weights(j, inside, shift):
    rng = generator("oracle", j, inside, shift)
    labels, (latent,), options = designs.clusters(rng, j, 1, 12, 10, 0.4, 0.3, inside)
    values, weights = latent + shift * labels, rng.lognormal(0, 0.3, len(labels))
    found = hellinger_dependence(values, labels, weights=weights, **options)
    oracle = Oracle(values, labels, weights, options["cluster"])
    assert found.bhattacharyya == pytest.approx(oracle.bhattacharyya(), rel=1e-6)
    assert found.pvalue == pytest.approx(oracle.pvalue(), rel=1e-6)


def test_the_tables_for_single_rows_equal_the_sums_over_units():
    rng, n = generator("single rows"), 200
    rows = sample_of(rng.normal(size=n), rng.integers(4, size=n), rng.lognormal(size=n))
    made = Plan(margins(rows))
    by_units = sums.sums(rows._replace(units=np.arange(n)), made).moments
    (terms,) = sums.terms(rows, made)
    for found in sums.sums(rows, made).moments, signs.moments(terms, made.orders):
        for part, expected in zip(found, by_units, strict=True):
            np.testing.assert_allclose(part, expected, rtol=1e-9, atol=1e-7)


def test_the_model_finds_a_known_autocorrelation():
    from statsmodels.tsa.arima_process import arma_acf

    rng, n = generator("memory", 0), 50_000
    times = np.arange(n)
    grid, series = (
        spectrum.Grid(times),
        designs.autoregression(rng, (1, n), [0.5, 0.3])[None],
    )
    found, _ = spectrum.modelled(grid, series, np.zeros(grid.size))
    np.testing.assert_allclose(found[0, 0, :30], arma_acf([1, -0.5, -0.3], [1], 30), atol=0.05)


def test_the_gain_is_the_variance_that_blocks_hide():
    rng, n = generator("gain"), 1000
    labels = designs.regimes(rng, 2, n, 0.9)
    cells = designs.autoregression(rng, (200, n), [0.8]).argsort().argsort()
    number, gain, *_ = serial.blocks(Sample(cells, 1024, labels, 2, np.ones(n)), np.arange(n), None)
    terms = np.outer(labels - 0.5, labels - 0.5) * linalg.toeplitz(
        np.arcsin(0.8 ** np.arange(n) / 2)
    )
    count = np.bincount(number).argmax()
    units = serial.units(n, count)
    expected = terms.sum() / terms[units[:, None] == units].sum()
    assert 1.1 < expected < 1.35
    assert gain[number == count].mean() == pytest.approx(expected, abs=0.05)
