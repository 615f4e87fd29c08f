import numpy as np
import paper_oracle as oracle
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from pdhellinger.stats.paper.kernels import KERNELS, density

pytestmark = pytest.mark.parametrize("name", KERNELS)

CASES = {
    "normal": (lambda rng: rng.normal(size=600), 0.3),
    "cauchy": (lambda rng: rng.standard_cauchy(600) ** 3, 0.5),
    "far clusters": (lambda rng: rng.normal(size=600) + rng.choice([-1e12, 0, 1e15], 600), 0.4),
    "coarse floats": (lambda rng: 1e18 + 128 * rng.integers(0, 400, 600), 100.0),
    "large offset": (lambda rng: 1e18 + rng.normal(0, 1e4, 600), 900.0),
    "tiny": (lambda rng: rng.normal(0, 1e-200, 600), 1e-201),
    "lattice": (lambda rng: rng.integers(0, 900, 600) / 10, 0.1),
    "ties": (lambda rng: rng.poisson(1, 600).astype(float), 0.7),
    "all in one window": (lambda rng: rng.normal(size=600), 1e9),
}


def assert_matches_oracle(name, sample, points, bandwidth):
    # With no absolute tolerance, a density of 0 has to be exactly 0.
    fast = density(sample, points, bandwidth, KERNELS[name])
    assert_allclose(fast, oracle.density(name, sample, points, bandwidth), rtol=1e-7, atol=0)


@pytest.mark.parametrize("case", CASES)
def test_density_matches_the_direct_sum(name, case):
    draw, bandwidth = CASES[case]
    values = draw(np.random.default_rng(0))
    assert_matches_oracle(name, np.sort(values[:300]), values[300:], bandwidth)


@given(
    sample=st.lists(st.floats(-50, 50), min_size=1, max_size=30),
    points=st.lists(st.floats(-60, 60), max_size=30),
    bandwidth=st.floats(1e-3, 100),
    offset=st.sampled_from([0, 1e6, -1e15, 1e17]),
)
def test_density_matches_on_any_small_input(name, sample, points, bandwidth, offset):
    assert_matches_oracle(name, np.sort(sample) + offset, np.array(points) + offset, bandwidth)


def test_a_sparse_tail_keeps_its_precision_after_many_rows(name):
    sample = np.sort(np.random.default_rng(0).standard_cauchy(200_000))
    assert_matches_oracle(name, sample, sample[-400::20] + 0.1, 0.2)


def test_constants_and_convolution_match_quadrature(name):
    kernel, step = KERNELS[name], 1e-3
    grid = np.arange(-3500, 3501) * step
    heights = oracle.kernel(name, grid)
    convolution = np.convolve(heights, heights) * step
    assert_allclose(kernel.profile(np.abs(grid[1:] - step / 2)).sum() * step, 1, rtol=1e-4)
    assert_allclose(kernel.sigma2, (heights**2).sum() * step, rtol=1e-3)
    assert_allclose(kernel.kappa2, (convolution**2).sum() * step, rtol=1e-3)
    assert_allclose(kernel.convolution(np.arange(7001) * step), convolution[7000:], atol=1e-4)
