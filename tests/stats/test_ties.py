"""Rounding and repeated values must not pass for dependence, and honest ties must stay."""

import default_oracle
import numpy as np
import pytest
import ties_oracle as oracle
from scipy import stats

from benchmarks.calibration.recording import DESIGNS, SHIFTS
from benchmarks.calibration.simulate import coarse, generator, screen
from pdhellinger import hellinger_dependence
from pdhellinger.stats import cells
from pdhellinger.stats import tables as counts
from pdhellinger.stats.ties.ripple import ripple

RISK = 1e-4  # that one check fails although its target is met


def numbers(values, groups, **options):
    result = hellinger_dependence(values, groups, rng=0, **options)
    return result.estimate, *result.confidence_interval(), result.pvalue


def recorded(name, n, shift=0):
    groups, values = DESIGNS[name].draw(n, shift, 1, generator("ties", name, n))
    return values[0], groups


def by_site(sites, n):
    """Every second site measures in inches."""
    groups, height = np.arange(n) % sites, generator("sites", sites).normal(170, 10, n)
    step = np.where(groups % 2, 2.54, 1)
    return np.round(height / step) * step, groups


def partly_in_inches(n):
    groups, height = np.arange(n) % 2, generator("partly").normal(170, 10, n)
    step = np.where(np.arange(n) % 20 == 1, 2.54, 1)
    return np.round(height / step) * step, groups


def repeated(units):
    return generator("units", units).normal(size=units).repeat(5), (np.arange(units) % 2).repeat(5)


RIPPLED = {
    "centimetres and inches": recorded("centimetres and inches", 3000),
    "pooled cells": recorded("exact and rounded to 1", 3000),
    "cells found by search": recorded("exact and rounded to 1", 40_000),
    "heaping": recorded("half heaped on fives", 3000),
    "a tenth of one level in inches": partly_in_inches(3000),
    "5 sites": by_site(5, 3000),
    "70 sites": by_site(70, 7000),
    "2,000 repeated rows": repeated(2000),
    "20,000 repeated rows": repeated(20_000),
}


@pytest.mark.parametrize("name", RIPPLED)
def test_recording_is_not_dependence(name):
    result = hellinger_dependence(*RIPPLED[name])
    exact = hellinger_dependence(*RIPPLED[name], ties="exact")
    assert result.estimate < min(0.08, exact.estimate / 3)
    assert f"ties='exact' gives {exact.estimate:.2f}" in result.note
    assert "coarse" not in exact.note


@pytest.mark.parametrize("name", ["centimetres and inches", "pooled cells", "2,000 repeated rows"])
def test_counted_rows_give_what_the_rows_give(name):
    rows, counted = np.unique(np.column_stack(RIPPLED[name]), axis=0, return_counts=True)
    assert numbers(*rows.T, freq_weights=counted) == numbers(*RIPPLED[name])


def test_a_few_repeated_rows():
    result = hellinger_dependence(*repeated(200))
    assert result.estimate < 0.2
    assert "repeat" in result.note


@pytest.mark.parametrize("shift", SHIFTS)
@pytest.mark.parametrize("name", ["centimetres and inches", "exact and rounded to 5"])
def test_coverage_and_level(name, shift):
    reps, truth = 200, DESIGNS[name].truth(shift)
    table = screen(*DESIGNS[name].draw(300, shift, reps, generator("quick", name, shift)))
    covered = ((table.ci_low <= truth) & (truth <= table.ci_high)).sum()
    assert covered >= stats.binom.ppf(RISK, reps, 0.88)
    assert shift or (table.pvalue <= 0.05).sum() <= stats.binom.isf(RISK, reps, 0.1)


def test_the_permutation_test_keeps_to_the_coarse_scale():
    sample, resamples = recorded("rounded to 1 and to 5", 300), 999
    options = {"test": "permutation", "n_resamples": resamples}
    assert numbers(*sample, ties="exact", **options)[-1] == 1 / (resamples + 1)
    shuffled, smooth = numbers(*sample, **options), numbers(*sample)
    assert shuffled[0] == smooth[0]
    assert shuffled[-1] == pytest.approx(smooth[-1], abs=stats.norm.isf(RISK) / 2 / resamples**0.5)


def test_the_papers_methods_say_that_they_take_ties_at_their_word():
    sample = recorded("rounded to 1 and to 5", 600)
    kfold = hellinger_dependence(*sample, method="kfold", rng=0)
    assert kfold.estimate == numbers(*sample, method="kfold", ties="exact")[0]
    assert kfold.pvalue == numbers(*sample)[-1]
    assert f"method='loo' looks past it, and gives {numbers(*sample)[0]:.2f}" in kfold.note
    assert "test='normal' may take" in hellinger_dependence(*sample, test="normal", rng=0).note


# Each takes a generator and levels from 0 to 4.
HONEST = {
    "counts": lambda rng, g: rng.poisson(1 + 3 * g),
    "ratings": lambda rng, g: rng.integers(0, 5, len(g)) * 2 + g % 2,
    "zeros": lambda rng, g: rng.poisson(20, len(g)) * (rng.random(len(g)) > g / 6),
    "zeros in the middle": lambda rng, g: rng.normal(size=len(g)) * (rng.random(len(g)) > g / 6),
    "caps": lambda rng, g: np.minimum(rng.normal(50, 10, len(g)).round(), 45 + 5 * g),
    "edges": lambda rng, g: rng.integers(0, 20, len(g)) + 4 * g,
    "floors": lambda rng, g: rng.geometric(0.2, len(g)) + 3 * g,
    "narrow levels": lambda rng, g: rng.normal(3 * g, 0.5).round(),
    "apart": lambda rng, g: rng.integers(0, 20, len(g)) + 20 * g,
    "fine structure without ties": lambda rng, g: (
        5 * rng.integers(0, 60, len(g)) + g + rng.random(len(g))
    ),
}


@pytest.mark.parametrize("n", [300, 3000, 60_000])
@pytest.mark.parametrize("name", HONEST)
def test_honest_ties_keep_their_numbers(name, n):
    groups, rng, reps = np.arange(n) % 5, generator("honest", name, n), 3 + 9000 // n
    values = np.array([HONEST[name](rng, groups) for _ in range(reps)], float)
    auto, exact = screen(groups, values), screen(groups, values, ties="exact")
    kept, columns = ~coarse(auto), ["estimate", "ci_low", "ci_high", "pvalue", "note"]
    assert (~kept).sum() <= stats.binom.isf(RISK, reps, 0.002)
    assert auto[kept][columns].equals(exact[kept][columns])


@pytest.mark.parametrize("name", ["pooled cells", "5 sites", "70 sites", "2,000 repeated rows"])
def test_order_labels_and_transforms_do_not_matter(name):
    values, groups = RIPPLED[name]
    rng, expected = generator("order"), numbers(values, groups)
    rows, labels = rng.permutation(len(values)), rng.permutation(groups.max() + 1)[groups]
    assert numbers(values[rows], labels[rows]) == expected
    assert numbers(np.exp(values / 50), groups) == expected
    assert numbers(-values, groups) == pytest.approx(expected, rel=1e-6)


def test_a_pair_has_the_same_bits_in_any_stack():
    groups = recorded("rounded to 1 and to 5", 600)[1]
    values = np.array([recorded(name, 600, shift)[0] for name in DESIGNS for shift in (0, 3)])
    values = np.vstack([values, generator("stack").normal(170, 10, (4, 600)).round()])
    table = screen(groups, values)
    assert 0 < coarse(table).sum() < len(table)
    together = table[["estimate", "ci_low", "ci_high", "pvalue"]].to_numpy()
    assert together.tolist() == [list(numbers(each, groups)) for each in values]


@pytest.mark.parametrize(
    "sample",
    [
        recorded("rounded to 1 and to 5", 200, 1),
        recorded("exact and rounded to 1", 2200),
        recorded("half heaped on fives", 300),
        partly_in_inches(1000),
        by_site(66, 330),
        (HONEST["caps"](generator("caps"), np.arange(500) % 5), np.arange(500) % 5),
    ],
)
def test_the_ripple_against_its_oracle(sample):
    values, groups = sample
    order, j = values.argsort(), groups.max() + 1
    of_rows, number, ties = cells.row_cells(values, order)
    table = counts.count(groups[order], j, of_rows, number)
    stack = counts.Stack.of([counts.CountTable(table, len(values), np.arange(j), None)])
    assert ripple(stack, ties.tied[None])[0] == pytest.approx(oracle.ripple(*sample))


@pytest.mark.parametrize(
    "sample",
    [recorded("rounded to 1 and to 5", 200, shift) for shift in (0, 1)] + [by_site(6, 300)],
)
def test_the_coarse_scale_against_its_oracle(sample, monkeypatch):
    result = hellinger_dependence(*sample)
    assert "coarse" in result.note
    # The expansion's next term is the third cumulant over 16 N³, and most windows hold over 8.
    assert result.bhattacharyya == pytest.approx(oracle.coarse_bhattacharyya(*sample), abs=1e-3)
    scores = default_oracle.scores
    monkeypatch.setattr(default_oracle, "scores", lambda values: scores(values)[:2])
    assert result.pvalue == pytest.approx(default_oracle.pvalue(*sample))


def test_an_interval_left_wide_by_fine_structure_says_so():
    place = np.arange(54_000)
    notes = [hellinger_dependence(place, place // run % 2) for run in range(60, 200, 10)]
    wide = [np.ptp(each.confidence_interval()) >= 0.4 for each in notes]
    assert any(wide)
    assert wide == ["wide because the levels differ" in each.note for each in notes]


def test_a_small_level_that_changes_no_conclusion_gets_no_note():
    groups = np.repeat([0, 1], [5000, 120])
    result = hellinger_dependence(generator("clear").normal(2.2 * groups), groups)
    assert np.ptp(result.confidence_interval()) > 0.1
    assert result.note == ""
