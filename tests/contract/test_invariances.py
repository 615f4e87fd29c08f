"""What must not change a result, under any allowed combination of options and in any back end.

Each test draws a frame and a call, and measures it with pandas. It then changes something that
should not matter, and measures that with a back end that it also draws. For a longer search, set
PDHELLINGER_EXAMPLES to the number of examples for each change.
"""

import os
import re
from dataclasses import dataclass, field, replace
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from pdhellinger.messages.tags import has_warning
from pdhellinger.options import OPTIONS

# Values other than the default. `cases` combines them in every way that is allowed.
SETTINGS = {
    "weights": ["w"],
    "cluster": ["c"],
    "strata": ["s"],
    "serial": ["t"],
    "freq_weights": ["k"],
    "adjust": ["z", "s", ["z", "s"]],
    "nominal": [True],
    "joint": [True],  # the columns y and u
    "bins": [3, 10],  # with 3 the grouping is the number x, and 10 are too many to cut g
    "test": ["permutation", "normal"],
    "method": ["split", "kfold"],
    "ties": ["exact"],
    "missing": ["value"],
    "explain": [True],
    "confidence": [0.8],
    "min_group_size": [2, 12],
    "correction": ["holm", None],
    "alpha": [0.2],
    "n_jobs": [2],
    "progress": [False],
}
IN_EVERY_CALL = {"rng": 0, "n_resamples": 39}
BY_UNITS = {"weights", "cluster", "strata", "serial", "adjust"}
RARITY = dict.fromkeys(BY_UNITS, 2) | {"joint": 15}  # the odds against an option; joint is slow

ROUNDING = 1e-7  # sums of floats are taken in another order, and models are fitted by iteration
SAME_ESTIMATOR = 0.005  # a neutral design reaches the same estimate through effective counts
SAS_ZERO = 2.0**-260  # what pandas.read_sas makes of 0 in a transport file

EXAMPLES = int(os.environ.get("PDHELLINGER_EXAMPLES", 10))
# Shrinking a failure takes minutes here, and the cases are small as they are.
searched = settings(max_examples=EXAMPLES, report_multiple_bugs=False, phases=[Phase.generate])


def test_every_option_is_drawn():
    assert set(OPTIONS) == SETTINGS.keys() | IN_EVERY_CALL.keys()


def by_the_paper(options):
    return "method" in options or options.get("test") == "normal"


def allowed(options):
    if by_the_paper(options) and options.keys() & {*BY_UNITS, "freq_weights", "nominal", "missing"}:
        return False
    if "joint" in options and options.keys() & {"adjust", "method", "test"}:
        return False
    if "strata" in options:
        counts_alone = "freq_weights" in options and "cluster" not in options
        if counts_alone or options.keys() & {"serial", "test"}:
            return False
    return not ("serial" in options and options.keys() & {"cluster", "freq_weights"})


@dataclass(frozen=True)
class Case:
    call: str
    options: dict
    recorded: str
    rows: int
    levels: int
    shift: float
    missing: bool
    seed: int
    frame: pd.DataFrame = field(default=None, repr=False)

    def _repr_pretty_(self, printer, _cycle):
        """Hypothesis would print the frame, which follows from the rest by `frame_for`."""
        printer.text(repr(self))

    @property
    def rng(self):
        return np.random.default_rng([self.seed, 1])

    def using(self, **options):
        return replace(self, options=self.options | options)

    def without(self, *names):
        return replace(self, options={k: v for k, v in self.options.items() if k not in names})

    def assign(self, **columns):
        return replace(self, frame=self.frame.assign(**columns))

    def offered_by(self, back_end):
        names, options = self.options.keys(), self.options
        if names & {"joint", "bins"} and "polars" not in back_end:
            return False
        if back_end == "dask":
            flips = options.get("test") == "permutation" and names & BY_UNITS
            return not (
                names & {"strata", "serial", "adjust", "explain"} or flips or by_the_paper(options)
            )
        if back_end in ("arrays", "sklearn") and isinstance(options.get("adjust"), list):
            return False  # the fixture passes single columns
        lacks = {"arrays": {"correction", "alpha"}, "sklearn": {"correction", "alpha", "explain"}}
        whole = self.call == "measure" or back_end not in ("xarray", "arrays", "sklearn")
        return whole and not names & lacks.get(back_end, set())


def frame_for(case):
    """The level g, the value y, and a column for each option to name."""
    rng, n = np.random.default_rng(case.seed), case.rows
    g, c, z = rng.integers(case.levels, size=n), rng.integers(n // 4, size=n), rng.normal(size=n)
    y = case.shift * g + (z + rng.normal(size=n)[c]) / 2 + rng.normal(size=n)
    y = {
        "continuous": y.round(4),
        "rounded": y.round(1),
        "few values": (y.round().clip(-1, 3) + 1) / 10,
        "many zeros": y.round(2).clip(0),
        "labels": np.char.add("y", y.round().clip(-2, 4).astype(str)).astype(object),
    }[case.recorded]
    frame = pd.DataFrame({"y": y, "g": g, "c": c, "z": (z + g / 4).round(3)})
    frame["y"] = frame["y"].mask(rng.random(n) < 0.1 * case.missing)
    return frame.assign(
        w=rng.integers(4, 40, n) / 8 * (rng.random(n) > 0.03),
        k=rng.integers(0, 4, n),
        t=np.sort(rng.choice(n + n // 10, n, replace=False)),
        s=rng.choice(["north", "south", "west"], n).astype(object),
        u=rng.normal(size=n) * (1 + g / 2),
        x=(g + rng.random(n)).round(2),
    )


@st.composite
def cases(draw, never=()):
    """A call with any allowed options but those in `never`, and a frame for it."""
    options = {}
    for name in draw(st.permutations([name for name in SETTINGS if name not in never])):
        value = draw(st.sampled_from(SETTINGS[name]))
        wanted = draw(st.sampled_from([False] * RARITY.get(name, 4) + [True]))
        if wanted and allowed(options | {name: value}):
            options[name] = value
    if "joint" in options:
        options.pop("n_jobs", None)  # threads make its small models many times slower
    recordings = ["rounded", "continuous", "few values", "many zeros"]
    case = Case(
        draw(st.sampled_from(["measure", "measure", "pairwise", "one_vs_rest"])),
        options,
        draw(st.sampled_from(["labels"] * 4 * ("nominal" in options) + recordings)),
        draw(st.sampled_from([150, 60, 400])),
        draw(st.integers(2, 3 if "joint" in options else 4)),
        draw(st.sampled_from([0.7, 0, 3, 30])),
        draw(st.booleans()),
        draw(st.integers(0, 2**16)),
    )
    return replace(case, frame=frame_for(case))


def measured(case, through=None):
    """The result table, in an order that does not depend on the levels' names."""
    options, binned = IN_EVERY_CALL | case.options, case.options.get("bins") == 3
    names = ["y", "u"] if "joint" in options else "y", "x" if binned else "g"
    if through:
        table = through(case.frame, case.call, *names, **options)
    else:
        table = getattr(case.frame.hdep, case.call)(*names, **options)
    if binned:
        return table
    levels = table.filter(regex="^level").astype(str).to_numpy()
    order = [sorted(re.search(r"\d", name)[0] for name in row) for row in levels]
    return table.iloc[sorted(range(len(table)), key=order.__getitem__)].reset_index(drop=True)


NUMBERS = ("estimate", "ci_low", "ci_high", "pvalue", "pvalue_adj", "n", "n_levels", "n_eff", "auc")


def assert_same(found, expected, tolerance, names=NUMBERS):
    for name in (name for name in names if name in found and name in expected):
        numbers = (table[name].to_numpy(float, na_value=np.nan) for table in (found, expected))
        relative = tolerance * (name == "n_eff")
        np.testing.assert_allclose(*numbers, rtol=relative, atol=tolerance, err_msg=name)


@pytest.fixture(scope="session")
def check(back_ends):
    """Assert that a changed case gives the same table: to the bit, if its rows count alike."""

    def compare(data, case, changed, exact=True, only_pandas=False):
        offered = [name for name in back_ends if changed.offered_by(name) and not only_pandas]
        back_end = data.draw(st.sampled_from(["pandas", *offered]), "back end")
        found, expected = measured(changed, back_ends.get(back_end)), measured(case)
        assert len(found) == len(expected)
        assert_same(
            found, expected, 0 if exact and not case.options.keys() & BY_UNITS else ROUNDING
        )
        if "kind" in found and "kind" in expected:
            assert found["kind"].tolist() == expected["kind"].tolist()
        if "note" in found and exact:
            assert [*map(has_warning, found["note"])] == [*map(has_warning, expected["note"])]

    return compare


def rows_shuffled(case):
    return replace(case, frame=case.frame.sample(frac=1, random_state=case.rng, ignore_index=True))


def labels_renamed(case):
    """Levels, clusters, and the labels of a covariate or an outcome, each in a new order."""

    def renamed(column):
        old = column.dropna().unique()
        places = case.rng.permutation(len(old))
        new = [
            f"{chr(97 + i // 26)}{chr(97 + i % 26)} {name}"
            for i, name in zip(places, old, strict=True)
        ]
        return column.map(dict(zip(old, new, strict=True))).astype(object)

    names = ["g", "c", "s"] + ["y"] * (case.recorded == "labels")
    return case.assign(**{name: renamed(case.frame[name]) for name in names})


def values_transformed(case):
    """The paper's methods depend on the scale of the values, and so keep theirs."""
    if case.recorded == "labels" or by_the_paper(case.options):
        return case
    curve = [np.arcsinh, lambda y: np.exp(y / 10), lambda y: 3 * y - 7][case.seed % 3]
    return case.assign(y=curve(case.frame["y"]))


def design_transformed(case):
    """The weights' scale, the times' unit and origin, and the scales of other numbers."""
    factor, frame = 2.0 ** [10, -600, 600][case.seed % 3] * 1.1, case.frame
    curved = {name: np.exp(frame[name]) for name in "zux"}
    return case.assign(w=frame["w"] * factor, t=7 * frame["t"] + 1000, **curved)


def unused_rows_added(case):
    """Rows without a level, which may add a note. In a survey's stratum they would still count."""
    extra = case.frame[:9].assign(g=np.nan, x=np.nan, t=case.frame["t"].max() + np.arange(1, 10))
    if "cluster" not in case.options:
        extra["s"] = None
    return replace(case, frame=pd.concat([case.frame, extra], ignore_index=True))


@pytest.mark.parametrize(
    "change",
    [rows_shuffled, labels_renamed, values_transformed, design_transformed, unused_rows_added],
)
@searched
@given(case=cases(), data=st.data())
def test_order_names_and_scales(check, change, case, data):
    check(data, case, change(case), exact=change is not unused_rows_added)


def _stored_as(case, types):
    if case.recorded == "labels":
        types = types | {"y": "category"}
    return replace(case, frame=case.frame.astype(types))


def nullable_types(case):
    types = {"y": "Float64", "g": "Int8", "c": "UInt16", "w": "Float32", "k": "Int64", "t": "Int32"}
    return _stored_as(case, types | {"z": "Float64", "s": "string"})


def arrow_types(case):
    return replace(case, frame=case.frame.convert_dtypes(dtype_backend="pyarrow"))


def other_types(case):
    """Categories, floats for whole numbers, and dates for times and clusters."""
    unit = ["s", "ms", "ns"][case.seed % 3]
    dates = {n: pd.to_datetime(case.frame[n], unit="D").astype(f"M8[{unit}]") for n in "ct"}
    return _stored_as(case, {"g": "category", "s": "category", "k": float, "w": "f4"}).assign(
        **dates
    )


def _values_through(case, convert, name="y"):
    """Convert the numbers of level 0 alone, as when its rows came from another file."""
    if name == "y" and case.recorded == "labels":
        return case
    column = case.frame[name]
    converted = convert(column)
    return case.assign(**{name: converted.where(case.frame["g"] == 0, column)})


def text_and_decimals(case):
    kind = [str, lambda y: Decimal(str(y))][case.seed % 2]
    return _values_through(case, lambda y: y.map(kind, na_action="ignore").astype(object))


def one_level_through_float32(case):
    return _values_through(case, lambda y: y.astype("f4").astype(float))


def zeros_from_sas(case):
    for name in "ywk":
        case = _values_through(case, lambda x: x.astype(float).replace(0, SAS_ZERO), name)
    return case


@pytest.mark.parametrize("change", [nullable_types, arrow_types, other_types, text_and_decimals])
@searched
@given(case=cases(), data=st.data())
def test_storage_types(check, change, case, data):
    mixed = change is text_and_decimals  # only pandas has columns of mixed objects
    check(data, case, change(case), only_pandas=mixed)


@pytest.mark.parametrize("change", [one_level_through_float32, zeros_from_sas])
@searched
@given(case=cases(never=("ties", "method")), data=st.data())
def test_one_value_stored_in_two_ways(check, change, case, data):
    """`ties="exact"` takes each value at its word, and the paper's kernels see no ties."""
    if by_the_paper(case.options):
        case = case.without("test")
    check(data, case, change(case), exact=False)


@searched
@given(case=cases(never=("serial", "method")), data=st.data())
def test_counts_equal_the_repeated_rows(check, case, data):
    """With `ties="exact"`, since repeated rows are ties. Random signs are drawn for each row."""
    case = case.without("test").using(freq_weights="k", ties="exact")
    if "cluster" not in case.options:  # which strata need beside counts
        case = case.without("strata")
    repeated = case.frame.loc[case.frame.index.repeat(case.frame["k"])].reset_index(drop=True)
    check(data, replace(case.without("freq_weights"), frame=repeated), case, exact=False)


@searched
@given(case=cases())
def test_options_that_leave_the_numbers_alone(case):
    plain = case.without("explain", "n_jobs", "progress", "correction", "alpha", "confidence")
    if case.options.get("bins") == 10:
        plain = plain.without("bins")
    if case.recorded != "labels":
        plain = plain.without("nominal")
    names = ("estimate", "pvalue", "n", "n_levels", "n_eff")
    assert_same(measured(case), measured(plain), ROUNDING, names)


NEUTRAL = {
    "weights": lambda frame: np.full(len(frame), 0.3),
    "freq_weights": lambda frame: np.ones(len(frame), int),
    "cluster": lambda frame: np.arange(len(frame)),
}


@pytest.mark.parametrize("option", NEUTRAL)
@searched
@given(data=st.data())
def test_neutral_designs(back_ends, option, data):
    """Weights that are all equal, counts of one, and one row a cluster."""
    never = [option, "method", "test"] + ["serial"] * (option in ("cluster", "freq_weights"))
    never += ["freq_weights"] * (option == "cluster")  # a row's repeats would share its cluster
    never += ["joint"] * (option != "freq_weights")  # weights and clusters change its folds
    case = data.draw(cases(never))
    changed = case.assign(neutral=NEUTRAL[option]).using(**{option: "neutral"})
    offered = [name for name in back_ends if changed.offered_by(name)]
    back_end = data.draw(st.sampled_from(["pandas", *offered]), "back end")
    found, expected = measured(changed, back_ends.get(back_end)), measured(case)
    # Weighted rows share their level's mean leverage, where clusters each have their own. That
    # differs by the order of 1/n.
    uneven = option == "cluster" and case.options.keys() & {"weights", "adjust"}
    tolerance = SAME_ESTIMATOR * (max(150 / case.rows, 1) if uneven else 1)
    assert_same(found, expected, tolerance, ["estimate", "ci_high", "n", "n_levels"])
    # The tests differ, and the lower limit is 0 unless the test rejects.
    if "ci_low" in found:
        both = (found["ci_low"] > 0) & (expected["ci_low"] > 0)
        assert_same(found[both], expected[both], tolerance, ["ci_low"])
