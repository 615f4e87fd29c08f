"""The heatmap and the forest plot."""

import numpy as np
import pandas as pd
import pytest

from pdhellinger import forest, heatmap
from pdhellinger.display.text import wrap_all

pytestmark = pytest.mark.usefixtures("pyplot")
LONG = "_averaged_over_the_twelve_months_before_the_visit"


def names(labels):
    return [label.get_text() for label in labels]


def words(ax):
    return " ".join(" ".join(names(ax.texts)).split())


@pytest.mark.parametrize("plot", [heatmap, forest])
def test_every_estimate_is_drawn(plot, variant):
    drawn = [text[:4] for text in names(plot(variant).texts) if text.startswith("0.")]
    assert sorted(drawn) == sorted(f"{value:.2f}" for value in variant["estimate"].dropna())


def test_heatmap_puts_each_pair_in_its_cell(table):
    ax = heatmap(table.iloc[::-1])
    assert names(ax.get_yticklabels()) == ["job", "sex", "region"]
    assert names(ax.get_xticklabels()) == ["hours", "age", "income"]
    assert {t.get_position(): t.get_text() for t in ax.texts}[0, 2] == "0.30"
    mesh = ax.collections[0]
    expected = table["estimate"].to_numpy()[::-1].reshape(3, 3)
    np.testing.assert_array_equal(mesh.get_array().filled(np.nan), expected)
    assert mesh.get_clim() == (0, 1)


def test_heatmap_cells_of_each_kind_look_different(make_table):
    table = make_table(["a"], ["zero", "failed", "strong", "muted"])
    table = table.assign(estimate=[0, np.nan, 0.6, 0.6], reject=[False, False, True, False])
    ax = heatmap(table)
    ax.figure.canvas.draw()
    image = np.asarray(ax.figure.canvas.buffer_rgba())[::-1, :, :3].mean(axis=2)
    corners = ax.transData.transform([(at - 0.4, 0.42) for at in range(4)]).astype(int)
    zero, failed, strong, muted = (image[y : y + 8, x : x + 8] for x, y in corners)
    assert zero.std() < 1 and failed.std() > 5
    assert strong.mean() + 50 < muted.mean() < zero.mean()


def test_heatmap_of_pairwise_and_strata(pairwise):
    table = pd.concat({2020: pairwise, 2021: pairwise}, names=["year", None])
    ax = heatmap(table)
    assert names(ax.get_xticklabels()) == ["south", "west"]
    assert names(ax.get_yticklabels())[1:3] == ["year = 2020, south", "year = 2021, north"]
    assert "income by region" in ax.get_title().replace("\n", " ")


def test_heatmap_numbers_follow_the_size_of_the_cells(make_table):
    ax = heatmap(make_table(["a"], range(14)))
    ax.figure.set_layout_engine("none")
    for width, visible in [(1.5, False), (4, True)]:
        ax.figure.set_figwidth(width)
        ax.figure.draw_without_rendering()
        assert ax.texts[0].get_visible() == visible
    assert not ax.texts[0].get_window_extent().overlaps(ax.texts[1].get_window_extent())


def test_forest_sorts_and_keeps_intervals_with_their_rows(table):
    ax = forest(table)
    labels = names(ax.get_yticklabels())
    assert [labels[0], *labels[-2:]] == ["hours by job", "income by region", "age by sex"]
    assert ax.yaxis_inverted()
    np.testing.assert_allclose(ax.collections[0].get_segments()[0], [[0.87, 0], [0.94, 0]])
    filled, hollow = ax.lines
    assert list(filled.get_ydata()) == list(range(7))
    assert (hollow.get_xdata()[0], hollow.get_markerfacecolor()) == (0.1, "white")
    assert "90% confidence" in ax.get_xlabel()


def test_forest_says_what_it_leaves_out(table):
    ax = forest(table, top=2)
    assert len(ax.get_yticks()) == 2
    assert ax.get_title() == "The 2 strongest of 9 pairs"


def test_forest_moves_what_rows_share_to_the_title(pairwise):
    ax = forest(pairwise.iloc[:2])
    assert ax.get_title() == "income by region, against north"
    assert names(ax.get_yticklabels()) == ["west", "south"]


@pytest.mark.parametrize("plot", [heatmap, forest])
def test_legend_claims_only_known_settings(plot, table):
    assert "at 0.05 after Holm" in words(plot(table))
    table.attrs.clear()
    ax = plot(table)
    assert "correction" not in words(ax) and "%" not in ax.get_xlabel()
    assert "without correction" in words(plot(table, correction=None))


@pytest.mark.parametrize("plot", [heatmap, forest])
def test_dollars_are_not_mathematics(plot, make_table):
    ax = plot(make_table([r"$\nonsense$"], ["$a^$", r"\$ $b_$"]))
    ax.figure.draw_without_rendering()  # raises if any of them is parsed
    assert "$a^$" in names(ax.get_xticklabels() + ax.get_yticklabels())


@pytest.mark.parametrize("plot", [heatmap, forest])
@pytest.mark.parametrize("shape", [(3, 3), (30, 60)])
def test_long_names_are_readable(plot, shape, make_table, check_readable):
    table = make_table(*([f"name{at}{LONG}" for at in range(size)] for size in shape))
    ax = plot(table)
    check_readable(ax)
    assert "…" not in "".join(names(ax.get_xticklabels() + ax.get_yticklabels()))


@pytest.mark.parametrize("plot", [heatmap, forest])
def test_a_given_axes(plot, make_table, pyplot, check_readable):
    table = make_table(["a" + LONG, "b"], ["x" + LONG, "y"])
    ax = pyplot.subplots()[1]
    assert plot(table, ax=ax) is ax
    check_readable(ax)

    both = pyplot.subplots(1, 2)[1]
    places = [each.get_position().bounds for each in both]
    plot(table, ax=both[0])
    assert [each.get_position().bounds for each in both] == places
    assert len(pyplot.get_fignums()) == 2
    with pytest.raises(TypeError, match="one matplotlib Axes"):
        plot(table, ax=both)


def test_plots_of_one_vs_rest_say_which_way(one_vs_rest):
    one_vs_rest.attrs["hdep"]["cluster"] = "donor"
    ax = heatmap(one_vs_rest)
    assert names(ax.get_yticklabels()) == ["B vs rest", "T vs rest"]
    assert names(ax.texts)[:4] == ["0.10", "0.63↓", "0.37↑", "0.90↔"]
    assert "Clustered by donor." in words(ax)
    ax = forest(one_vs_rest)
    assert names(ax.get_yticklabels())[1] == "cd8: B vs rest"
    assert names(ax.texts)[1] == "0.63 [0.60, 0.67] shift: low in B ↓"
    assert "Clustered by donor." in words(ax)


@pytest.mark.parametrize("plot", [heatmap, forest])
def test_plots_point_to_the_notes_on_their_estimates(plot, table):
    assert "note" not in words(plot(table))
    table.loc[[0, 1], "note"] = "few clusters"
    assert "2 estimates have a note" in words(plot(table))


def test_arrows_in_a_grid_of_levels_are_about_the_column(pairwise):
    table = pairwise.assign(kind="shift", lowest=pairwise["level_b"], highest=pairwise["level_a"])
    ax = heatmap(table[:2])
    assert names(ax.texts)[:2] == ["0.10↓", "0.50↓"]
    assert "lowest in the column's level" in words(ax)
    assert "each level against north" in ax.get_title().replace("\n", " ")


def test_an_xarray_result_is_told_what_to_do():
    xr = pytest.importorskip("xarray")
    import pdhellinger.xarray  # noqa: F401

    values = np.random.default_rng(0).normal(size=(2, 40))
    data = xr.Dataset({"v": (("x", "t"), values)}, {"g": ("t", np.arange(40) % 2), "x": [5, 6]})
    result = data.hdep.matrix("g", dim="t")
    with pytest.raises(TypeError, match=r"\.plot\(\).*to_dataframe"):
        heatmap(result)
    assert names(heatmap(result.to_dataframe()).get_yticklabels()) == ["x = 5, g", "x = 6, g"]


def dots(ax, named):
    labels = names(named.get_yticklabels())
    return {labels[int(y)]: round(x, 2) for line in ax.lines for x, y in line.get_xydata()}


def test_forest_in_the_order_of_the_table(make_table):
    ax = forest(make_table(["g"], ["May", "June", "July"]), sort=False, top=2)
    assert list(dots(ax, ax).items()) == [("June", 0.5), ("May", 0.1)]  # filled dots come first
    assert names(ax.get_yticklabels()) == ["May", "June"]
    assert "The first 2 of 3" in ax.get_title()


@pytest.mark.parametrize("top", [2, 3])
def test_forests_on_shared_axes_keep_names_and_dots_together(make_table, pyplot, top):
    first = make_table(["g"], ["x", "$y^$", "$z_$"])
    second = first.assign(estimate=[0.3, 0.2, 0.1], ci_low=0.0, ci_high=0.4)
    figure, (left, right) = pyplot.subplots(1, 2, sharex=True, sharey=True)
    forest(first, ax=left, top=top)
    forest(second, ax=right, top=top)
    right.tick_params(labelleft=True)
    figure.draw_without_rendering()
    assert dots(left, left) == dict([("$z_$", 0.9), ("$y^$", 0.5), ("x", 0.1)][:top])
    assert dots(right, left) == dict([("$z_$", 0.1), ("$y^$", 0.2), ("x", 0.3)][:top])
    assert left.get_xlim()[1] > 0.94


@pytest.mark.parametrize("plot", [heatmap, forest])
def test_other_rows_on_a_shared_axis_are_refused(plot, make_table, pyplot):
    left, right = pyplot.subplots(1, 2, sharey=True)[1]
    plot(make_table(["a", "$b^$"], ["x"]), ax=left)
    before = names(left.get_yticklabels())
    with pytest.raises(ValueError, match="sharey=False"):
        plot(make_table(["a", "c"], ["x"]), ax=right)
    left.figure.draw_without_rendering()
    assert names(left.get_yticklabels()) == before
    left.clear()
    plot(make_table(["a", "c"], ["x"]), ax=right)

    left, right = pyplot.subplots(1, 2, sharey=True)[1]
    left.barh(["a", "c"], [1, 2])
    with pytest.raises(ValueError, match="sharey=False"):
        plot(make_table(["a", "c"], ["x"]), ax=right)


def test_bad_options(table):
    with pytest.raises(TypeError, match="sort"):
        forest(table, sort="name")
    with pytest.raises(ValueError, match="vmax"):
        heatmap(table, vmax=0)
    with pytest.raises(ValueError, match="top"):
        forest(table, top=0)


def test_shortened_names_stay_distinct():
    first, second, other = wrap_all([f"{LONG}{at}{LONG}" for at in (1, 2)] + ["x" * 200], 20, 2)
    assert first != second
    assert "…" in other and len(other) <= 41
