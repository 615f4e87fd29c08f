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
    assert ax.get_title() == "income by region"
    assert names(ax.get_yticklabels()) == ["north vs west", "north vs south"]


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


def test_bad_options(table):
    with pytest.raises(ValueError, match="vmax"):
        heatmap(table, vmax=0)
    with pytest.raises(ValueError, match="top"):
        forest(table, top=0)


def test_shortened_names_stay_distinct():
    first, second, other = wrap_all([f"{LONG}{at}{LONG}" for at in (1, 2)] + ["x" * 200], 20, 2)
    assert first != second
    assert "…" in other and len(other) <= 41
