"""The distributions behind an estimate."""

import re
from itertools import pairwise

import numpy as np
import pytest

from pdhellinger.display.plots.axis import Dates, Labels
from pdhellinger.display.plots.pair import Picture, plot_levels
from pdhellinger.display.plots.scales import Tally, point_masses, split

PolyCollection = pytest.importorskip("matplotlib.collections").PolyCollection

N = 2000
CODES = np.arange(N) % 2


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def draw(table, pyplot):
    def draw(values, codes=CODES, labels=None, row=1, settings=(), order=None, ax=None, **options):
        labels = labels or [f"level {code}" for code in range(max(codes, default=0) + 1)]
        values, codes = np.array(values, dtype=float), np.array(codes, dtype=int)
        values.flags.writeable = codes.flags.writeable = False
        settings = dict(settings, confidence=0.9)
        levels = split(values, codes, options.pop("weights", None), options.pop("repeats", None))
        return plot_levels(Picture(levels, labels, table.iloc[row], settings, **options), order, ax)

    return draw


def words(ax):
    return " ".join(" ".join(text.get_text() for text in ax.texts).split())


def bars(ax, level=0):
    """The heights and the edges of a level's histogram."""
    tops, edges, baseline = ax.patches[level].get_data()
    return baseline - tops, edges


def levels_of(ax):
    return [label.get_text().split(" (n")[0] for label in ax.get_yticklabels()]


def ticks(ax):
    ax.figure.draw_without_rendering()
    low, high = ax.get_xlim()
    return [label for label in ax.get_xticklabels() if low <= label.get_position()[0] <= high]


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
    heights, edges = bars(draw(rng.standard_cauchy(20_000), np.arange(20_000) % 2))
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


def test_bars_and_point_masses_of_all_levels_have_one_scale(draw, rng):
    values = rng.gamma(3, size=N)
    values[:500:2], values[1:1400:2] = 0, 0
    ax = draw(values)
    assert "25% at 0" in words(ax) and "70% at 0" in words(ax)
    heights, edges = zip(bars(ax, 0), bars(ax, 1), strict=True)
    shares = np.array([np.histogram(values[at::2], edges[at])[0] / (N / 2) for at in (0, 1)])
    unit = heights[0][0] / shares[0, 0]
    np.testing.assert_allclose(heights, unit * shares, atol=1e-12)
    dark = [each for each in ax.collections if isinstance(each, PolyCollection)]
    parts = [np.ptp(each.get_paths()[0].vertices[:, 1]) for each in dark]
    np.testing.assert_allclose(parts, [0.25 * unit, 0.7 * unit])


def test_a_level_that_would_flatten_the_others_is_shrunk_and_says_so(draw, rng):
    codes = np.arange(N) % 5
    ax = draw(rng.normal(0, np.where(codes == 2, 0.01, 1)), codes)
    divisor = int(re.search(r"heights ÷ (\d+)", words(ax))[1])
    assert bars(ax, 2)[0].sum() * divisor == pytest.approx(bars(ax, 0)[0].sum())


def test_chance_repeats_of_rounded_values_are_no_point_masses(rng):
    for _ in range(300):
        values = rng.normal(195, 7, 70).round()
        assert not len(point_masses([Tally.of(values, np.ones(70), np.ones(70))]))


@pytest.mark.parametrize(
    "record",
    [
        lambda x: x.round(),
        lambda x: (x / 0.7).round().astype("f4") * np.float32(0.7),
        lambda x: np.where(np.arange(len(x)) % 2, (x / 2.54).round() * 2.54, x.round()),
        lambda x: np.where(np.arange(len(x)) % 2, (x / 5).round() * 5, x.round()),
        lambda x: np.where(np.arange(len(x)) % 41, x.round(), x.round(1)),
    ],
)
def test_rounded_values_give_no_comb(draw, record):
    ax = draw(record(np.linspace(140, 180, 20_000)), np.arange(20_000) % 2)
    heights = np.concatenate([bars(ax, level)[0][1:-1] for level in (0, 1)])
    assert heights.min() > 0.95 * heights.max()


@pytest.mark.parametrize(
    "sample",
    [
        lambda rng: rng.lognormal(0, 1.5, N),
        lambda rng: -rng.lognormal(0, 2, N),
        lambda rng: 100 - rng.lognormal(-1, 2, N),
        lambda rng: 5000 + rng.lognormal(0, 2, N),
        lambda rng: (rng.lognormal(2, 1.5, N) - 10).round(),
        lambda rng: np.where(rng.random(N) < 0.08, 9999, rng.integers(18, 80, N)),
        lambda rng: np.where(rng.random(N) < 0.4, -999, rng.normal(size=N)),
    ],
)
def test_skewed_values_and_far_codes_leave_many_bars_and_readable_ticks(draw, rng, sample):
    ax = draw(sample(rng))
    heights, edges = bars(ax)
    areas = heights * np.diff(ax.xaxis.get_transform().transform(edges))
    assert areas.max() < 0.25 * areas.sum()
    labels = ticks(ax)
    boxes = [label.get_window_extent() for label in labels]
    assert not any(a.overlaps(b) for a, b in pairwise(boxes))
    ends = [ax.bbox.x0, *(box.x0 / 2 + box.x1 / 2 for box in boxes), ax.bbox.x1]
    assert np.diff(ends).max() < ax.bbox.width / 3


def test_a_short_negative_side_has_ticks(draw, rng):
    ax = draw(np.where(rng.random(N) < 0.6, rng.normal(-4, 3, N), rng.lognormal(3, 1.2, N)).round())
    assert ax.get_xscale() == "asinh"
    assert sum(label.get_position()[0] < 0 for label in ticks(ax)) >= 2


def test_a_far_code_is_named_but_a_series_of_doses_is_drawn(draw):
    assert "25% at 99" in words(draw(np.repeat([1, 2, 3, 99], N // 4)))
    doses = draw(np.repeat([0, 0.1, 1, 10, 100], N // 5))
    assert doses.get_xscale() == "asinh" and "Arrows" not in words(doses)


def test_weights_count_as_repeated_rows(draw, rng):
    values, times = rng.normal(size=N).round(1), rng.integers(0, 4, N)
    times[values > 0] *= 3
    repeated = draw(values.repeat(times), CODES.repeat(times))
    counted = draw(values, repeats=times, weights=times * 1e-3)
    assert counted.get_yticklabels()[0].get_text() == repeated.get_yticklabels()[0].get_text()
    np.testing.assert_allclose(bars(counted)[0], bars(repeated)[0])

    weighted = draw(values, weights=times, settings={"weights": "w"})
    medians = [np.median(values[at::2].repeat(times[at::2])) for at in (0, 1)]
    np.testing.assert_allclose(weighted.lines[0].get_xdata(), medians)
    heights, edges = bars(weighted)
    shares = np.histogram(values[::2], edges, weights=times[::2])[0]
    np.testing.assert_allclose(heights / heights.sum(), shares / shares.sum(), atol=1e-12)
    assert "Weighted by w." in words(weighted)


@pytest.mark.parametrize(
    ("order", "expected"),
    [("median", "bca"), (["c", "a", "b"], "cab"), (np.array(["c"]), "cab"), (None, "abc")],
)
def test_order(draw, order, expected):
    ax = draw([1, 3, 2], [0, 1, 2], list("abc"), order=order)
    assert levels_of(ax) == list(expected)
    assert list(ax.lines[0].get_xdata()) == [{"a": 1, "b": 3, "c": 2}[name] for name in expected]


def test_labels_are_written_on_the_axis(draw):
    ax = draw(np.arange(N) % 3, axis=Labels(["$low^$", "mid", "high"], ordered=False))
    assert [label.get_text() for label in ticks(ax)] == ["$low^$", "mid", "high"]
    assert "median" not in words(ax)


def test_shared_axes(draw, rng, pyplot):
    left, right, third = pyplot.subplots(1, 3, sharex=True, sharey=True)[1]
    values = rng.lognormal(0, 2, N)
    draw(values, ax=left)
    draw(1e6 + values[:100], CODES[:100], ax=right)
    assert left.get_xscale() == "log"
    assert left.get_xlim()[0] < np.quantile(values, 0.01) and left.get_xlim()[1] > 1e6
    assert "n =" not in left.get_yticklabels()[0].get_text()
    with pytest.raises(ValueError, match="sharey=False"):
        draw(values, order=["level 1"], ax=third)
    with pytest.raises(ValueError, match="sharex=False"):
        draw(-values, ax=third)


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
    ax = draw(np.linspace(start, end, N), axis=Dates())
    ax.figure.draw_without_rendering()
    assert "2003" in [label.get_text() for label in ax.get_xticklabels()]


@pytest.mark.parametrize(
    ("days", "written"),
    [
        (["9999-12-31", *(f"2020-01-{day:02}" for day in range(1, 31))], "at 9999-12-31"),
        (["0001-01-01", "9999-12-31", "2020-01-01", "2020-03-01", "2021-01-01"], "at 0001-01-01"),
        (["2020-01-01", "9999-12-31"], "50%"),
        (["9999-12-31"], "100%"),
        (["0001-01-01", "0001-01-09"], "50%"),
        (["-5000-01-01", "12000-01-01"], "50%"),
    ],
)
def test_dates_at_the_ends_of_the_calendar(draw, days, written):
    seconds = np.array(days, "datetime64[s]").astype(float)
    ax = draw(np.resize(seconds.repeat(2), N), axis=Dates())
    assert len(ticks(ax)) >= 2
    assert written in words(ax)


def test_mistakes(draw):
    with pytest.raises(ValueError, match="one length"):
        draw([1.0], [0, 1])
    with pytest.raises(ValueError, match=r"order names 'x'.*'level 0'"):
        draw([1.0], [0], order=["x"])
    with pytest.raises(ValueError, match="list of levels or 'median'"):
        draw([1.0], [0], order="level 0")
