"""The distributions behind an estimate."""

import numpy as np
import pytest

from pdhellinger.display.plots import binning
from pdhellinger.display.plots.distributions import plot_levels

N = 2000
CODES = np.arange(N) % 2


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def draw(table, pyplot):
    def draw(values, codes=CODES, labels=None, row=1, **options):
        labels = labels or [f"level {code}" for code in range(max(codes, default=0) + 1)]
        values, codes = np.array(values, dtype=float), np.array(codes, dtype=int)
        values.flags.writeable = codes.flags.writeable = False
        return plot_levels(values, codes, labels, table.iloc[row], confidence=0.9, **options)

    return draw


def words(ax):
    return " ".join(" ".join(text.get_text() for text in ax.texts).split())


def test_title_and_levels(draw):
    ax = draw([1, 2, 3, np.nan, 50, 7], [2, 2, 2, 0, -1, 0], ["$a^$", "unused", ("b", 1)])
    ax.figure.draw_without_rendering()
    assert ax.get_title().splitlines() == [
        "age by region",
        "Hellinger dependence 0.20 [0.17, 0.24] (90% CI), p < 0.001",
    ]
    assert [t.get_text() for t in ax.get_yticklabels()] == ["$a^$ (n = 1)", "(b, 1) (n = 3)"]
    assert list(ax.lines[0].get_xdata()) == [7, 2]
    assert ax.get_xlim()[1] < 50


def test_a_pair_not_computed_shows_its_note(draw):
    ax = draw([], [], row=4)
    assert "not computed" in ax.get_title()
    assert "only one level" in words(ax)


@pytest.mark.parametrize("levels", [2, 30, 200, 1000])
def test_any_number_of_levels_is_readable(draw, rng, levels, check_readable):
    codes = np.arange(5000) % levels
    ax = draw(rng.normal(codes / levels), codes)
    check_readable(ax)
    medians = ax.lines[0].get_xdata()
    assert len(medians) == levels
    assert (len(ax.get_yticks()) < levels) == ("is named" in words(ax)) == (levels == 1000)
    assert levels <= 30 or (np.diff(medians) <= 0).all()


@pytest.mark.parametrize(
    ("sample", "scale"),
    [
        (lambda rng: rng.normal(size=N), "linear"),
        (lambda rng: rng.lognormal(0, 2, N), "log"),
        (lambda rng: rng.standard_cauchy(N), "asinh"),
        (lambda rng: rng.lognormal(0, 2, N) * (rng.random(N) < 0.2), "asinh"),
    ],
)
def test_heavy_tails_get_a_logarithmic_axis(draw, rng, sample, scale):
    ax = draw(sample(rng))
    assert ax.get_xscale() == scale
    assert ("log scale" in ax.get_xlabel()) == (scale != "linear")


def test_the_axis_does_not_split_one_peak_into_two(draw, rng):
    heights, edges, baseline = (
        draw(rng.standard_cauchy(20_000), np.arange(20_000) % 2).patches[0].get_data()
    )
    heights = baseline - heights
    assert heights[np.searchsorted(edges, 0) - 1] > 0.8 * heights.max()


def test_outliers_and_infinities_are_counted(draw, rng):
    values = rng.random(N)
    values[:3] = np.inf, -np.inf, 1e12
    ax = draw(values)
    assert ax.get_xlim()[1] < 2
    assert "3 values beyond the axis, 2 infinite" in words(ax)


def test_a_small_distant_level_stays_in_view(draw, rng):
    codes = (np.arange(N) < 10).astype(int)
    assert draw(rng.normal(100 * codes), codes).get_xlim()[1] > 100


def test_a_point_mass_is_a_stem_with_its_share(draw, rng):
    values = rng.normal(size=N)
    values[:600:2] = 0.5
    ax = draw(values)
    assert [stem[0, 0] for stem in ax.collections[0].get_segments()] == [0.5]
    assert "30%" in words(ax)


def test_rounded_values_give_neither_stems_nor_a_comb():
    values = np.repeat(np.arange(60) / 10, 20)
    assert not len(binning.point_masses([values]))
    counts = np.histogram(values, binning.bin_edges(values, 0, 5.9, 23, binning.Scale()))[0]
    assert counts.sum() == len(values)
    assert len(set(counts[counts > 0])) == 1


@pytest.mark.parametrize(
    "values",
    [
        np.full(N, 1e18),
        np.full(N, np.inf),
        np.where(CODES, np.inf, np.arange(N)),
        np.where(CODES, 1e-300, 1e300) * np.arange(N),
        np.append(np.zeros(N - 1), 5),
        1 + np.arange(N) * 2e-16,
    ],
)
@pytest.mark.filterwarnings("error::UserWarning")
def test_degenerate_samples_are_drawn(draw, values):
    ax = draw(values)
    ax.figure.draw_without_rendering()
    assert np.isfinite(ax.get_xlim()).all()


def test_dates(draw):
    start, end = np.array(["2001", "2006"], "datetime64[s]").astype(float)
    ax = draw(np.linspace(start, end, N), axis_kind="datetime")
    ax.figure.draw_without_rendering()
    assert "2003" in [label.get_text() for label in ax.get_xticklabels()]


def test_mistakes(draw):
    with pytest.raises(ValueError, match="one length"):
        draw([1.0], [0, 1])
    with pytest.raises(ValueError, match="axis_kind"):
        draw([1.0], [0], axis_kind="date")
