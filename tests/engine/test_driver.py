"""Stacks, threads, the permutation test, small levels and bad options."""

import _thread
import itertools
import signal
import sys
import threading

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pdhellinger import KFoldKDE, hellinger_dependence
from pdhellinger.engine import subgroups, workers
from pdhellinger.engine.progress import Bar
from pdhellinger.stats import batches


def mixed_frame(n):
    rng = np.random.default_rng(n)
    frame = pd.DataFrame({f"x{j}": rng.integers(j, size=n) for j in (2, 3, 70)})
    frame["uneven"] = rng.choice(3, n, p=[0.5, 0.48, 0.02])
    frame["gaps"] = frame["x3"].where(rng.random(n) < 0.9)
    for i, shift in enumerate([0, 0.3, 4, 50]):
        y = rng.normal(shift * frame["x2"])
        frame[f"y{i}"], frame[f"y{i} tied"], frame[f"y{i} few"] = y, y.round(2), y.round()
        frame[f"y{i} gaps"] = np.where(rng.random(n) < 0.05, np.nan, y)
    return frame, list(frame)[:5], list(frame)[5:]


@pytest.mark.parametrize("n", [450, 3000])
def test_a_pair_is_the_same_to_the_bit_in_any_company(n):
    frame, labels, values = mixed_frame(n)
    columns = ["estimate", "ci_low", "ci_high", "pvalue", "n", "n_levels", "note"]
    alone = [
        frame[[x, y]].dropna().hdep.measure(y, by=x) for x, y in itertools.product(labels, values)
    ]
    expected = pd.concat(alone, ignore_index=True)[columns]
    for n_jobs in (1, 3):
        table = frame.hdep.matrix(labels, values, n_jobs=n_jobs)
        # The rows alone cannot show that the others were missing more often in one level.
        table["note"] = table["note"].mask(table["note"].str.endswith("[often_missing]"), "")
        pd.testing.assert_frame_equal(table[columns], expected, check_exact=True)


def test_each_column_is_sorted_once(monkeypatch):
    frame, labels, values = mixed_frame(450)
    sorted_rows, calls = subgroups.sorted_rows, []
    monkeypatch.setattr(subgroups, "sorted_rows", lambda v: calls.append(1) or sorted_rows(v))
    frame.hdep.matrix(labels, values)
    assert len(calls) == len(values)


def test_a_tiny_pvalue_is_not_0():
    groups = np.arange(100_000) % 2
    assert 0 < hellinger_dependence(groups + np.linspace(0, 1, len(groups)), groups).pvalue < 1e-300


@pytest.mark.parametrize("rows_per_draw", [0, 100], ids=["drawn counts", "shuffled rows"])
def test_permutation_test_matches_enumeration(rows_per_draw, monkeypatch):
    monkeypatch.setattr("pdhellinger.stats.smooth.permutation._ROWS_PER_DRAW", rows_per_draw)
    values = np.array([0, 0, 1, 3, 2, 2, 4, 5, 5, 6])
    splits = {i: np.isin(range(10), c) for i, c in enumerate(itertools.combinations(range(10), 5))}
    every = pd.DataFrame(splits).assign(y=values).hdep.matrix(list(splits), "y").pvalue
    exact = (every <= every[0] * (1 + 1e-9)).mean()
    found = hellinger_dependence(values, splits[0], test="permutation", n_resamples=9999, rng=0)
    low, high = stats.binom.interval(1 - 1e-4, 9999, exact)
    assert (low + 1) / 10_000 <= found.pvalue <= (high + 1) / 10_000


@pytest.mark.parametrize(("levels", "rows"), [(2, 50), (2, 30_000), (70, 5)])
def test_permutation_pvalue_counts_the_data_itself(levels, rows):
    groups = np.arange(levels).repeat(rows)
    result = hellinger_dependence(groups, groups, test="permutation", n_resamples=19, rng=0)
    assert result.pvalue == 1 / 20


def test_a_small_level_cannot_hide_the_large_ones():
    rng = np.random.default_rng(0)
    label = np.repeat(["a", "b", "tiny"], [3000, 3000, 16])
    # Rounded values are their own cells, with or without the tiny level.
    frame = pd.DataFrame(rng.normal(0.3 * (label == "b"), size=(100, len(label))).T).round(2)
    table = frame.assign(label=label).hdep.matrix("label")
    large = frame.assign(label=label)[label != "tiny"].hdep.matrix("label")
    assert (table.ci_low >= large.ci_low / np.sqrt(2) - 1e-12).all()
    assert (table.estimate >= large.estimate / np.sqrt(2) - 1e-12).all()
    assert (large.ci_low > 0).all()
    noted = table.note.str.contains("wide because of level 'tiny' (16 rows)", regex=False)
    assert noted[table.ci_high - table.ci_low >= 0.3].all()
    assert noted.any()


@pytest.mark.parametrize(
    ("sizes", "note"),
    [
        ((250, 250), ""),
        ((10,) * 40, ""),
        ((95_000, 5000), ""),
        ((475, 25), "wide because of level 1 (25 rows): only more rows"),
        ((13, 52, 248, 187, 90, 227, 127), ""),
        ((7, 400, 400), "wide because of level 0 (7 rows): merge"),
        ((900, 20, 900, 12), "wide because of levels 3 (12 rows), 1 (20 rows)"),
        ((6,) * 100, ""),
        ((6,) * 10, "may cover less than stated: too few rows in levels 0 (6 rows), 1 (6 rows)"),
    ],
)
def test_notes_on_fragile_results(sizes, note):
    groups = np.arange(len(sizes)).repeat(sizes)
    found = hellinger_dependence(np.random.default_rng(0).normal(size=len(groups)), groups).note
    assert note in found if note else found == ""


@pytest.mark.parametrize(("method", "columns"), [("loo", 500), ("kfold", 100)])
def test_an_estimate_of_0_beside_a_small_pvalue_gets_a_note(method, columns):
    label = np.arange(200) % 5
    frame = pd.DataFrame(np.random.default_rng(0).normal(0.1 * label, size=(columns, 200)).T)
    table = frame.assign(label=label).hdep.matrix("label", method=method, confidence=0.75, rng=0)
    unresolved = (table.estimate == 0) & (table.pvalue < 0.25)
    assert unresolved.any()
    assert table.note.str.contains("too little for the estimate").equals(unresolved)


def test_the_delta_interval_keeps_a_width_at_0():
    values, groups = np.linspace(0, 1, 200).repeat(2), np.arange(400) % 2
    result = hellinger_dependence(values, groups, method=KFoldKDE(interval="delta"), rng=0)
    assert result.estimate == 0
    half_width = stats.norm.ppf(0.975) * np.sqrt(2 / 200 / 8)
    assert result.confidence_interval() == pytest.approx((0, half_width))


@pytest.mark.parametrize(
    ("option", "error", "message"),
    [
        ({"method": "kde"}, ValueError, "'loo', 'split' or 'kfold'"),
        ({"method": KFoldKDE}, TypeError, r"KFoldKDE\(folds=5\)"),
        ({"test": "t"}, ValueError, "'smooth', 'normal' or 'permutation'"),
        ({"confidence": 95}, ValueError, "between 0 and 1"),
        ({"confidence": float("nan")}, ValueError, "between 0 and 1"),
        ({"n_resamples": 0}, ValueError, "at least 1"),
        ({"min_group_size": 2.5}, TypeError, "whole number"),
        ({"n_jobs": 0}, ValueError, "number of threads"),
        ({"rng": "seed"}, TypeError, "Generator"),
        ({"progress": "yes"}, TypeError, "True, False or None"),
    ],
)
def test_bad_options(option, error, message):
    with pytest.raises(error, match=message):
        hellinger_dependence([1, 2], [0, 1], **option)


def test_the_default_leaves_a_generator_untouched():
    rng = np.random.default_rng(0)
    hellinger_dependence(np.arange(20), np.arange(20) % 2, rng=rng)
    assert rng.random() == np.random.default_rng(0).random()


@pytest.fixture
def interruptible():
    """A shell's background jobs start out ignoring Ctrl-C."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_stops_running_and_waiting_blocks(interruptible):
    started, stopped = [], threading.Event()

    def work(block):
        started.append(block)
        if block.start:
            threading.Event().wait(0.01)
            yield
            return
        _thread.interrupt_main()
        try:
            for _ in range(3000):
                batches.checkpoint()
                threading.Event().wait(0.01)
        except batches.CancelledError:
            stopped.set()

    with pytest.raises(KeyboardInterrupt):
        workers.run(work, 3000, 1, threads=2, bar=Bar(3000, False))
    assert stopped.wait(60)
    assert len(started) < 3000


def test_an_error_in_a_thread_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        workers.run(lambda block: (1 / item for item in block), 2, 1, 2, Bar(2, False))


@pytest.mark.parametrize(
    ("progress", "terminal", "delay", "shown"),
    [
        (True, False, 1000, True),
        (False, True, 0, False),
        (None, True, 0, True),
        (None, True, 1000, False),
        (None, False, 0, False),
    ],
)
def test_progress_bar(progress, terminal, delay, shown, capsys, monkeypatch):
    monkeypatch.setattr("pdhellinger.engine.progress.BAR_DELAY", delay)
    monkeypatch.setattr("sys.stderr.isatty", lambda: terminal)
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    workers.run(iter, 15, 10, threads=1, bar=Bar(15, progress))
    assert ("/15 [" in capsys.readouterr().err) == shown


def test_the_warning_of_subgroups_without_a_pair_points_at_the_call():
    frame = pd.DataFrame({"site": list("aaabbb"), "arm": list("xxyxxx"), "y": range(6)})
    with pytest.warns(UserWarning, match="no row for 1 of the 2 subgroups") as caught:
        frame.hdep.pairwise("y", by="arm", within="site")
    assert caught[0].filename == __file__
