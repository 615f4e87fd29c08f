"""`adjust` holds covariates fixed whatever their form, and notes say when it cannot or should."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

from benchmarks.calibration import covariate_designs as designs
from benchmarks.calibration.covariates import measured
from benchmarks.calibration.simulate import generator
from pdhellinger import hellinger_dependence
from pdhellinger.stats import pairs
from pdhellinger.stats.units import logit, residuals
from pdhellinger.stats.units.plan import Plan, Sample, margins
from pdhellinger.stats.units.regression import Regression

NUMBERS = ["estimate", "ci_low", "ci_high", "pvalue", "n_eff"]


def assert_level_holds(rejected):
    assert np.sum(rejected) <= stats.binom.isf(1e-3, len(rejected), 0.08)


def nulls(design, n, draws, columns, j=2):
    rng, tables = generator("confounded", n, j), []
    for _ in range(draws):
        drawn = design(rng, n)
        values = drawn.mean + drawn.noise * rng.normal(size=(columns, n))
        tables.append(measured(drawn.levels(rng, j), values, adjust=drawn.covariates))
    return pd.concat(tables)


def two_visits(rng, patients, columns):
    """Nobody changes, and patients whose own level is low tend to miss the second visit."""
    own = rng.normal(size=(patients, 1))
    back = np.flatnonzero(rng.random(patients) < special.expit(1.5 + own[:, 0]))
    patient = np.append(np.arange(patients), back)
    values = own[patient] + 0.4 * rng.normal(size=(len(patient), columns))
    return np.arange(len(patient)) >= patients, values.T, patient


@pytest.mark.parametrize(
    "name", ["linear outcome, 3 covariates", "either of two scores", "age × sex"]
)
def test_interactions_and_links_do_not_pass_for_an_effect(name):
    table = nulls(designs.MAIN[name], 5000, 5, 8)
    assert_level_holds(table.pvalue < 0.05)
    assert_level_holds(table.ci_low > 0)


@pytest.mark.parametrize(("sites", "j"), [(30, 2), (30, 5), (150, 2)])
def test_codes_are_held_fixed_value_by_value(sites, j):
    rng = generator("codes", sites, j)
    site, effect = rng.integers(sites, size=1000), rng.normal(size=sites)
    drawn = designs.Confounding([site], special.expit(1.5 * effect[site]), effect[site])
    levels, values = drawn.levels(rng, j), drawn.mean + rng.normal(size=(30, 1000))
    found, named = (
        measured(levels, values, adjust=each) for each in (site, np.char.add(site.astype(str), "x"))
    )
    assert_level_holds(found.pvalue < 0.05)
    np.testing.assert_allclose(found[NUMBERS], named[NUMBERS], rtol=1e-7, atol=1e-9)


def test_a_patchy_surface_of_two_covariates_is_held_fixed():
    def patches(rng, n):
        east, north = rng.random((2, n))
        height = np.sin(10 * east) * np.cos(11 * north)
        return designs.Confounding([east, north], special.expit(1.5 * height), height)

    assert_level_holds(nulls(patches, 3000, 3, 8).pvalue < 0.05)


def test_a_model_that_falls_short_has_a_note():
    table = nulls(designs.kang_schafer, 5000, 6, 2).query("pvalue < 0.05")
    assert len(table) and table.note.str.contains("could not be fully removed").all()


def test_a_real_effect_has_no_note():
    rng = generator("real effect")
    drawn = designs.age_by_sex(rng, 3000)
    levels = drawn.levels(rng, 2)
    values = drawn.mean + levels / 3 + rng.normal(size=(10, 3000))
    table = measured(levels, values, adjust=drawn.covariates)
    assert (table.pvalue < 0.01).all() and (table.note == "").all()


def test_the_estimate_is_marginal():
    rng = generator("marginal")
    frame = pd.DataFrame({"sex": rng.integers(2, size=4000), "drug": rng.integers(2, size=4000)})
    frame["y"] = rng.normal(frame.sex ^ frame.drug)
    assert frame.hdep.measure("y", "drug", adjust="sex").ci_high[0] < 0.1
    assert (frame.hdep.measure("y", "drug", within="sex").ci_low > 0.25).all()


def test_dropout_has_a_note_that_adjusting_answers():
    rng, plain, paired = generator("dropout"), [], []
    for _ in range(8):
        visit, values, patient = two_visits(rng, 300, 5)
        plain.append(measured(visit, values, cluster=patient))
        paired.append(measured(visit, values, cluster=patient, adjust=patient))
    assert pd.concat(plain).note.str.contains("dropout.*adjust=").mean() > 0.9
    assert_level_holds(pd.concat(paired).pvalue < 0.05)
    assert (pd.concat(paired).note == "").all()


def test_dropout_at_random_has_no_note_even_with_an_effect():
    rng = generator("at random")
    kept = np.flatnonzero(rng.random(600) < 0.8)
    values = rng.normal(size=(60, 300))[:, kept // 2] + rng.normal(kept % 2, size=(60, len(kept)))
    noted = measured(kept % 2, values, cluster=kept // 2).note.str.contains("dropout")
    assert noted.sum() <= stats.binom.isf(1e-3, 60, 0.01)


def test_informative_weights_do_not_pass_for_dropout():
    rng = generator("weighted pairs")
    tilt = (levels := rng.integers(3, size=4000)) - 1.0
    selected = rng.normal(tilt)
    options = {"cluster": np.arange(4000) // 2, "weights": np.exp(tilt * (tilt / 2 - selected))}
    note = hellinger_dependence(rng.normal(selected), levels, **options).note
    assert "dropout" not in note


def test_crossed_clusters_have_a_note_if_they_leave_the_rows_alone():
    firm, year = np.indices((50, 20)).reshape(2, -1)
    values, levels = generator("panel").normal(size=(2, 1000))
    clusters = [firm, year], [firm, year // 4], firm * 20 + year
    notes = [hellinger_dependence(values, levels > 0, cluster=each).note for each in clusters]
    assert ["two-way" in note for note in notes] == [True, False, False]


def test_informative_weights_leave_no_bias_in_small_strata():
    """Sampling favours high values in one level and low ones in the other."""
    rng, tables = generator("informative"), []
    for _ in range(3):
        drawn = designs.additive(rng, 20_000, 2)
        levels = drawn.levels(rng, 2)
        tilt = 1.6 * levels - 0.8
        selected = rng.normal(tilt)
        values = drawn.mean + selected / 2 + rng.normal(size=(6, 20_000))
        weights = np.exp(tilt * (tilt / 2 - selected))
        tables.append(measured(levels, values, adjust=drawn.covariates, weights=weights))
    assert_level_holds(pd.concat(tables).pvalue < 0.05)
    assert_level_holds(pd.concat(tables).ci_low > 0)


def test_weights_that_differ_within_pairs_have_a_note():
    visit, (values,), patient = two_visits(rng := generator("wave weights"), 300, 1)
    weights = rng.lognormal(0, 0.5, len(visit))
    for own, noted in ((weights, True), (weights[patient], False)):
        found = hellinger_dependence(values, visit, cluster=patient, adjust=patient, weights=own)
        assert ("weights differ" in found.note) == noted


def test_a_covariate_stored_as_float32_in_one_level_is_the_same_covariate():
    rng = generator("float32")
    z, levels = rng.normal(size=2000).round(1), rng.integers(2, size=2000)
    values, mixed = rng.normal(z), np.where(levels, z.astype("f4"), z)
    z[0] = mixed[0] = np.nan
    found, expected = (hellinger_dependence(values, levels, adjust=each) for each in (mixed, z))
    assert found.pvalue == pytest.approx(expected.pvalue)


def test_dask_notes_dropout_too():
    dd = pytest.importorskip("dask.dataframe")
    import pdhellinger.dask  # noqa: F401

    visit, (values,), patient = two_visits(generator("dask"), 500, 1)
    frame = dd.from_pandas(pd.DataFrame({"y": values, "visit": visit, "patient": patient}), 3)
    assert "dropout" in frame.hdep.measure("y", "visit", cluster="patient").note[0]


def test_the_paired_analysis_is_that_of_the_complete_pairs():
    visit, values, patient = two_visits(generator("complete"), 400, 3)
    values, whole = values + visit / 4, np.bincount(patient)[patient] == 2
    found = measured(visit, values, cluster=patient, adjust=patient)
    complete = measured(visit[whole], values[:, whole], cluster=patient[whole])
    np.testing.assert_allclose(found[NUMBERS[:3]], complete[NUMBERS[:3]], atol=0.005)
    np.testing.assert_allclose(np.log(found.pvalue), np.log(complete.pvalue), rtol=0.2)


def test_a_covariate_that_varies_within_patients_is_balanced_over_several_visits():
    rng, (patient, visit) = generator("doses"), np.divmod(np.arange(12_000), 4)
    dose = rng.normal(visit / 3)
    values = rng.normal(dose + rng.normal(size=3000)[patient], 0.5)
    found = hellinger_dependence(values, visit, cluster=patient, adjust=[patient, dose])
    assert found.estimate < 0.03 < hellinger_dependence(values, visit, cluster=patient).estimate


def test_a_label_of_any_size_takes_memory_in_proportion_to_the_rows():
    visit, (values,), patient = two_visits(generator("large"), 110_000, 1)
    frame = pd.DataFrame({"y": values, "visit": visit, "who": patient})
    frame[:900].hdep.measure("y", frame.index[:900] % 2, cluster="who")  # the imports
    tracemalloc.start()
    found = frame.hdep.measure("y", "visit", cluster="who", adjust="who")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found.ci_high[0] < 0.02 and peak < 1000 * len(frame)


def test_the_limit_on_coefficients_holds(monkeypatch):
    counts, fitted = [], logit.fitted

    def counted(regression, levels, *rest, **named):
        counts.append(len(regression.basis) * levels.max())
        return fitted(regression, levels, *rest, **named)

    monkeypatch.setattr(logit, "fitted", counted)
    z, values = generator("limit").normal(size=(2, 200 * 20))
    levels = (z + np.sin(9 * z) + 9 * values).argsort().argsort() // 20
    hellinger_dependence(values, levels, adjust=z)
    assert 0 < max(counts) <= 2000
    note = hellinger_dependence(values, levels, adjust=[z, values]).note
    assert "12 columns" in note and "limit for 200 levels is 10" in note


def test_a_second_large_label_is_refused_unless_the_first_holds_it_fixed():
    rng, rows = generator("two labels"), np.arange(3000)
    values, patient = rng.normal(size=3000), pd.Categorical(rows // 2)
    with pytest.raises(ValueError, match=r"expands to 249 columns.*limit is 200"):
        hellinger_dependence(values, rows % 2, adjust=[patient, pd.Categorical(rows % 250)])
    nested = hellinger_dependence(values, rows % 2, adjust=[patient, pd.Categorical(rows // 12)])
    assert nested.pvalue == hellinger_dependence(values, rows % 2, adjust=[patient]).pvalue


def test_columns_that_share_their_rows_share_one_model(monkeypatch):
    fits, fit = [], pairs.adjustment
    monkeypatch.setattr(pairs, "adjustment", lambda *given: fits.append(1) or fit(*given))
    z, *values = generator("shared").normal(size=(5, 40_000))
    values[3] = values[3].round()
    measured(z + values[0] > 0, np.array(values), adjust=z, explain=True)
    assert len(fits) == 1


def test_the_terms_are_products_of_residuals_with_their_variance_restored():
    rng, n = generator("terms"), 240
    values, levels, site = rng.normal(size=n), rng.integers(2, size=n), np.arange(n) % 30
    sample = Sample(values.argsort().argsort()[None], 256, levels, 2, rng.lognormal(0, 0.7, n))
    scores, model = Plan(margins(sample), 8), pairs.adjustment(sample, [site], serial=False)
    (found,) = residuals.terms(sample, model, residuals.of_scores(sample, scores, model))
    hat = (site[:, None] == site) * sample.weights
    left = np.eye(n) - hat / hat.sum(1, keepdims=True)
    expected = sample.weights * (left @ (left @ levels / left.diagonal()))
    expected *= left @ scores.scores[0, 0, sample.cells[0]]
    assert abs(np.corrcoef(found.vectors[0, :, 0, 0], expected)[0, 1]) == pytest.approx(1)
    np.testing.assert_allclose((1 - found.leverages) ** 2, np.square(left).sum(1))


def test_the_logit_equals_that_of_statsmodels():
    from statsmodels.api import MNLogit

    rng, n = generator("logit"), 2000
    z, site = rng.normal(size=(2, n)), rng.integers(4, size=n)
    z[0] += site / 2
    levels = np.argmax(np.outer(z[0] - site, [-1, 0, 1]) / 2 + rng.gumbel(size=(n, 3)), axis=1)
    expected = MNLogit(levels, np.column_stack([np.eye(4)[site], *z])).fit(disp=0).predict()
    found = logit.fitted(Regression.on(z, site, np.full(n, 1 / n)), levels, 1e8, 1e-9)
    np.testing.assert_allclose(found.T, expected, atol=1e-3)


@pytest.mark.parametrize("j", [2, 4])
def test_order_labels_transforms_and_counts_do_not_matter(j):
    rng = generator("invariant", j)
    drawn = designs.mixed_types(rng, 3000)
    frame = pd.DataFrame(dict(zip("arbcdeis", drawn.covariates, strict=True)))
    names, counts = list(frame), rng.integers(1, 3, 3000)
    frame = frame.assign(x=drawn.levels(rng, j), y=rng.normal(drawn.mean), n=counts)
    changed = frame.loc[frame.index.repeat(counts)].sample(frac=1, random_state=0)
    changed = changed.assign(
        x=(changed.x + 1) % j, a=changed.a**0.5, r=changed.r * 2 % 5, b=~changed.b, s=changed.s / 7
    )
    found = changed.hdep.measure("y", "x", adjust=names[::-1], ties="exact")
    expected = frame.hdep.measure("y", "x", adjust=names, freq_weights="n", ties="exact")
    np.testing.assert_allclose(found[NUMBERS], expected[NUMBERS], rtol=1e-7)
