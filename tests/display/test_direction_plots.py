"""What plots show of ranges, directions, time, `joint` and `bins`, on computed results."""

import io

import numpy as np
import pandas as pd
import pytest

from pdhellinger import HellingerWarning, forest, heatmap, timeline

pytestmark = pytest.mark.usefixtures("pyplot")


def words(ax):
    return " ".join(" ".join([ax.get_title(), *(text.get_text() for text in ax.texts)]).split())


def names(labels):
    return [label.get_text() for label in labels]


def bands(ax):
    """The limits of each shaded range."""
    shaded = [patch for patch in ax.patches if patch.get_zorder() < 0.5]
    corners = (p.get_patch_transform().transform(p.get_path().vertices)[:, 0] for p in shaded)
    return [(x.min(), x.max()) for x in corners]


@pytest.fixture
def daily():
    rng, day = np.random.default_rng(0), pd.date_range("2014", "2014-12-31").repeat(3)
    frame = pd.DataFrame({"day": day, "$a$": rng.normal(day.month / 3), "b": rng.random(len(day))})
    return frame[~day.month.isin([3, 4, 5])]


@pytest.fixture
def drift(daily):
    month = pd.Grouper(key="day", freq="MS")
    return daily.hdep.pairwise(["$a$", "b"], month, reference="2014-01-01")


def test_plot_shades_the_main_range_if_the_levels_differ():
    rng, arm = np.random.default_rng(0), np.resize(["old", "$new$"], 4000)
    null = rng.integers(100, size=4000)
    y = np.where((arm == "old") & (rng.random(4000) < 0.2), rng.integers(30, 40, 4000), null)
    frame = pd.DataFrame({"arm": arm, "y": y, "same": np.arange(4000) // 2})
    ax, shares = frame.hdep.plot("y", "arm"), frame["y"].between(30, 39).groupby(arm).mean()
    assert bands(ax) == [(29.5, 39.5)] and "Shaded: 30 to 39," in words(ax)
    assert f"{shares['old']:.1%} of the rows of old and {shares['$new$']:.1%} of" in words(ax)
    assert not bands(ax := frame.hdep.plot("same", "arm")) and "Shaded" not in words(ax)


def test_plot_shades_a_label_and_a_range_of_dates():
    g, k = np.arange(600) % 2, np.arange(600) // 2 % 3
    frame = pd.DataFrame(
        {"g": g, "y": np.where(g & (np.arange(600) < 300), "d", np.take(list("abc"), k))}
    )
    assert "Shaded: d," in words(frame.hdep.plot("y", "g", nominal=True))
    frame["y"] = pd.to_datetime(frame["y"].map(dict(zip("abcd", range(4), strict=True))), unit="D")
    assert "Shaded: 1970-01-04," in words(frame.hdep.plot("y", "g"))


def test_plot_draws_values_that_differ_by_float_error_as_one():
    g, y = np.arange(400) % 2, np.repeat([0.1, 0.2], 200)
    ax = pd.DataFrame({"g": g, "y": np.where(g, y.astype("f4"), y)}).hdep.plot("y", "g")
    assert words(ax).count("50%") == 4  # values a hair apart would leave no room for these


def test_high_and_low_markers_have_different_colours():
    rng, g = np.random.default_rng(0), np.arange(900) % 3
    frame = pd.DataFrame({"on": rng.normal(3.0 * (g == 0)), "off": rng.normal(-3.0 * (g == 0))})
    frame["wide"] = rng.normal(0, 1 + 9 * (g == 0))
    ax = heatmap(frame.hdep.one_vs_rest(list(frame), g, explain=True))
    ax.figure.canvas.draw()
    pixels = np.asarray(ax.figure.canvas.buffer_rgba()).astype(int)[::-1]
    corners = ax.transData.transform([(k - 0.4, -0.3) for k in range(3)]).astype(int)
    high, low, wide = (pixels[y, x, 0] - pixels[y, x, 2] for x, y in corners)  # red less blue
    assert high > 50 and low < -50 and wide == 0 and "Orange: high" in words(ax)


@pytest.mark.parametrize("draw", [forest, heatmap, timeline])
def test_periods_print_as_periods_and_the_reference_once(drift, draw):
    ax = draw(drift)
    ticks = " ".join(names([*ax.get_xticklabels(), *ax.get_yticklabels()]))
    assert "2014-02" in ticks and "2014-02-01" not in ticks
    assert "2014-01" not in ticks and words(ax).count("2014-01") == 1


@pytest.mark.parametrize("saved", [False, True])
def test_timeline_keeps_the_distances_in_time(drift, saved, check_readable):
    table = pd.read_csv(io.StringIO(drift.to_csv())) if saved else drift
    ax, own = timeline(table.iloc[::-1]), drift[drift["continuous"] == "b"]
    x, y = ax.lines[0].get_data()
    assert np.array_equal(np.diff(x), own["level_b"].diff().dt.days[1:])
    assert np.allclose(y, own["estimate"]) and names(ax.get_legend().get_texts()) == ["b", "$a$"]
    assert not any(text.get_parse_math() for text in ax.get_legend().get_texts())
    assert [len(line.get_xdata()) for line in ax.lines[1:3]] == [
        own["reject"].sum(),
        (~own["reject"]).sum(),
    ]
    check_readable(ax)


def test_timeline_takes_strata_numbers_and_names(daily):
    day = daily["day"].dt
    ax = timeline(daily.hdep.measure("b", day.day % 2, within=day.month.rename("month")))
    assert ax.lines[0].get_xdata().tolist() == [1, 2, *range(6, 13)] and ax.get_xlabel() == "month"
    weeks = timeline(daily[:90].hdep.one_vs_rest("b", day.to_period("W")[:90]))
    assert np.diff(weeks.lines[0].get_xdata()).tolist() == [7] * 4


def places_of(times, saved=False):
    """Where the line of a timeline has each of the `times`."""
    frame = pd.DataFrame({"t": pd.Series(times).repeat(12).array})
    frame["x"] = np.random.default_rng(0).normal(size=len(frame))
    table = frame.hdep.measure("x", frame.index % 2, within="t")
    table = pd.read_csv(io.StringIO(table.to_csv())) if saved else table
    return timeline(table).lines[0].get_xdata()


STEPS = np.array([0, 1, 2, 5, 11])
HOURS = pd.to_timedelta(STEPS, "h")


@pytest.mark.parametrize("saved", [False, True])
@pytest.mark.parametrize(
    ("times", "step"),
    [
        (pd.Timestamp("2023-10-29 00:00", tz="Europe/London") + HOURS, 1 / 24),
        (HOURS * 7, 7 / 24),
        (np.datetime64("9999-12-01", "s") + STEPS.astype("m8[D]"), 1),
        (pd.Period("2020-01-06", "W") + STEPS, 7),
        (2**62 + STEPS, 1),
        ([f"{9 + step} Mar 2024" for step in STEPS], 1),
    ],
    ids=["clocks go back", "durations", "year 9999", "weeks", "large integers", "text"],
)
def test_timeline_places_values_at_their_distances(times, step, saved):
    np.testing.assert_allclose(np.diff(places_of(times, saved)), np.diff(STEPS) * step, 1e-6)


def test_timeline_places_bins_at_their_middles(daily):
    table = daily.hdep.one_vs_rest("b", "day", bins=4)
    middles = [(level.mid - pd.Timestamp(0)) / pd.Timedelta(1, "D") for level in table["level"]]
    np.testing.assert_allclose(timeline(table).lines[0].get_xdata(), middles)


def test_timeline_joins_text_only_in_an_order_that_was_given(daily):
    seasons = ["winter", "spring", "summer", "autumn"]
    season = pd.Categorical.from_codes(daily["day"].dt.quarter - 1, seasons, ordered=True)
    ax = timeline(daily.hdep.one_vs_rest("b", season).iloc[::-1])
    assert names(ax.get_xticklabels()) == seasons and ax.lines[0].get_linestyle() == "-"
    with pytest.warns(HellingerWarning, match="periods_as_text"):
        ax = timeline(daily.hdep.one_vs_rest("b", np.asarray(season)))
    assert {line.get_linestyle() for line in ax.lines} == {"None"}


def test_values_too_close_for_floats_are_drawn_from_the_least():
    frame = pd.DataFrame({"g": np.arange(200) % 2, "tick": 2**62 + np.arange(200)})
    ax = frame.hdep.plot("tick", "g")
    assert f"minus {2**62:,}" in ax.get_xlabel() and 199 < np.ptp(ax.get_xlim()) < 260


def test_timeline_says_what_it_needs(daily):
    with pytest.raises(ValueError, match="a row for each period"):
        timeline(daily.hdep.measure("b", daily["day"].dt.month))
    with pytest.raises(ValueError, match="reference="):
        timeline(daily.hdep.pairwise("b", daily["day"].dt.quarter))


def test_timeline_takes_a_table_in_any_state(variant):
    try:
        ax = timeline(variant)
    except ValueError as error:
        assert "timeline" in str(error)
    else:
        assert ax.lines or "no rows" in words(ax)


def test_binned_columns_make_a_square(daily):
    ax = heatmap(daily.hdep.matrix(bins=5, nominal=True))
    assert names(ax.get_xticklabels()) == names(ax.get_yticklabels()) == list(daily)


def test_joint_plots_say_at_least():
    pytest.importorskip("sklearn")
    rng, g = np.random.default_rng(0), np.arange(300) % 2
    frame = pd.DataFrame(rng.normal(g[:, None], size=(300, 6))).add_prefix("feature_")
    ax = frame.hdep.plot(list(frame), g, joint=True)
    assert "feature_1 + 4 more" in ax.get_title() and "at least 0." in ax.get_title()
    assert ax.get_xlabel() == "held-out score" and not bands(ax)
    table = frame.hdep.measure(list(frame), g, joint=True)
    assert "≥0." in words(forest(table)) and "at least" in words(heatmap(table))
