"""Numbers and dates left as text, and labels that may not be what they seem."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from pdhellinger.inputs.content import Content

pytestmark = pytest.mark.filterwarnings("error")


def read(cells):
    return Content(np.array(cells, dtype=object), "'x'").values()


def european(number):
    return f"{number:,.2f}".translate(str.maketrans(",.", ".,"))


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,5", "2", "-0,25"], [1.5, 2, -0.25]),
        (["1 234.5", "12"], [1234.5, 12]),
        (["1\u202f234,5", "1\xa0000"], [1234.5, 1000]),
        (["1'234.50", "1’000"], [1234.5, 1000]),
        (["1,234", "1,234,567"], [1234, 1234567]),
        (["1,234", "5.5"], [1234, 5.5]),
        (["1,234", "0,125"], [1.234, 0.125]),
        (["1.234", "1.234,5"], [1234, 1234.5]),
        (["1.234", "12.500"], [1.234, 12.5]),
        (["12,34,567", "1,000"], [1234567, 1000]),
        (["$1,200", "$950", "-$3", "$-4", "($5)", "$ (6)", "0"], [1200, 950, -3, -4, -5, -6, 0]),
        (["1.200,50 €", "3 €"], [1200.5, 3]),
        (["USD 12", "USD 7.5"], [12, 7.5]),
        (["12%", "7.5 %", "(1%)", "0"], [12, 7.5, -1, 0]),
        (["12%", 0, np.inf], [12, 0, np.inf]),
        (["$12", 7.5], [12, 7.5]),
        (["(40)", "40-", "−40", "+40"], [-40, -40, -40, 40]),
        (["  3 ", "\t.5", "4.\xa0"], [3, 0.5, 4]),
        (["1e3", "2.5E-1", "-inf", "Infinity"], [1000, 0.25, -np.inf, np.inf]),
        (["７７４．５", "2"], [774.5, 2]),
        (["1,5e3", "2"], [1500, 2]),
        (["12 kg", "7.5kg"], [12, 7.5]),
        (["007", "012"], [7, 12]),
        (["1,5", 2.25, 3], [1.5, 2.25, 3]),
        ([b"1.5", b"2"], [1.5, 2]),
        (["1", "", " ", "n/a", "N/A", "-", "#DIV/0!", None], [1] + [np.nan] * 7),
    ],
)
def test_numbers_are_read_to_their_value(cells, expected):
    values = read(cells)
    np.testing.assert_array_equal(values.array, expected)
    assert "read as numbers" in values.notes[0].text


def test_long_numerals_stay_distinct():
    assert (np.diff(read([str(10**20 + i) for i in range(5)]).array) > 0).all()


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["2024-03-04", "2024/3/5", "2024-04"], ["2024-03-04", "2024-03-05", "2024-04-01"]),
        (["03/04/2024", "13/04/2024"], ["2024-04-03", "2024-04-13"]),
        (["3/4/24", "3/14/99"], ["2024-03-04", "1999-03-14"]),
        (["03.04.2024 9:05", "31.12.2024"], ["2024-04-03T09:05", "2024-12-31"]),
        (
            ["1/13/2024 12:30 AM", "1/2/2024 1:00:01 pm"],
            ["2024-01-13T00:30", "2024-01-02T13:00:01"],
        ),
        (
            ["4 Mar 2024", "March 5th, 2024", "06-MAR-24"],
            ["2024-03-04", "2024-03-05", "2024-03-06"],
        ),
        (["Sept 2024", "2024Q2", "Q1 2024"], ["2024-09-01", "2024-04-01", "2024-01-01"]),
        (["2020-W01", "2020W53"], ["2019-12-30", "2020-12-28"]),
        (["2024-03-04 10:00:00 EST"], ["2024-03-04T10:00"]),
        (["Mon, 04 Mar 2024 10:00:00 GMT"], ["2024-03-04T10:00"]),
        (
            ["2024-03-04T01:00+02:00", "2024-03-04 01:00-0530"],
            ["2024-03-03T23", "2024-03-04T06:30"],
        ),
        (["2024-03-04T01:00:00.000000001Z"], ["2024-03-04T01:00:00.000000001"]),
        (["9999-12-31", "1500-01-01", "n/a"], ["9999-12-31", "1500-01-01", "NaT"]),
        (["04/Mar/2024:10:00:01 +0100"], ["2024-03-04T09:00:01"]),
        (
            ["2024-03-04 10:00", "9999-12-31T23:59:59.25"],
            ["2024-03-04T10", "9999-12-31T23:59:59.25"],
        ),
        (["2024-03-04T10:00:01.5Z"], ["2024-03-04T10:00:01.5"]),
        (["2024-03-04 24:00"], ["2024-03-05"]),
        (["0001-01-01", "2024-01-01"], ["0001-01-01", "2024-01-01"]),
        (["13/04/2024", dt.datetime(2024, 5, 6)], ["2024-04-13", "2024-05-06"]),
    ],
)
def test_dates_are_read_to_their_value(cells, expected):
    values = read(cells)
    np.testing.assert_array_equal(
        values.array,
        np.array([np.datetime64(e, "D") if e == "NaT" else np.datetime64(e) for e in expected]),
    )
    assert "read as dates" in values.notes[0].text


def test_real_dates_late_in_the_month_show_that_none_were_swapped():
    days = [4, 5, 6, 7, 8, 20]
    values = read(["13/04/2024", *(dt.datetime(2024, 3, day) for day in days)])
    assert list(pd.DatetimeIndex(values.array).day) == [13, *days]


@pytest.mark.parametrize("style", ["%Y-%m-%d %H:%M:%S", "%d/%m/%Y %H:%M"])
def test_a_long_column_of_timestamps_is_read_to_the_last_cell(style):
    times = pd.date_range("2024-01-01", periods=3000, freq="37min")
    cells = list(times.strftime(style))
    np.testing.assert_array_equal(read(cells).array, times.to_numpy())
    cells[1] = "2023-02-30 10:00"
    with pytest.raises(TypeError, match="dates as text, but also '2023-02-30 10:00'"):
        read(cells)


@pytest.mark.parametrize("style", ["%b %d %H:%M:%S", "%a %b %d %H:%M:%S %z %Y"])
def test_timestamps_that_cannot_be_read_are_not_skipped_in_silence(df, style):
    df["at"] = pd.date_range("2024-01-01", periods=240, freq="37min", tz="UTC").strftime(style)
    with pytest.warns(UserWarning, match="'at'.*are numbers or dates, convert them"):
        assert "at" not in set(df.hdep.matrix()["continuous"])


def test_spellings_that_become_one_level_are_named(df):
    df["room"] = ["1E1", "10", "20", "n/a"] * 60
    row = df.hdep.measure("income", by="room").iloc[0]
    assert (row["n"], row["n_levels"]) == (180, 2)
    assert "'n/a' as missing [text_converted]; 'room': one level for ('10', '1E1')" in row["note"]


def test_the_reason_for_codes_is_shown_in_full(df):
    roles = df.assign(stars=df.index % 5).hdep.roles()
    assert "at most 12 whole numbers, repeated" in repr(roles)


def test_clock_times_and_durations_are_read():
    values = read(["9:30:00", "2:15 pm", "36:00:00.5", "2 days 01:00:00", "-1 days +23:00:00"])
    hours = values.array / np.timedelta64(1, "h")
    np.testing.assert_allclose(hours, [9.5, 14.25, 36 + 0.5 / 3600, 49, -1])


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["1,234", "987", "12,500"], "ambiguous.*'1,234', '12,500'.*thousands=','"),
        (["1.234", "987"], r"ambiguous.*'1.234'.*thousands='\.'"),
        (["1.5", "2,5"], "'1.5'.*'2,5'"),
        (["$5", "€7"], "different units.*'€7'"),
        (["12%", "0.5"], "different units.*'12%', '0.5'"),
        (["12%", 0.5], "different units.*'12%', 0.5"),
        (["13/04/2024", *(dt.datetime(2024, m, 4) for m in range(1, 6))], "swapped day and month"),
        (["03/04/2024", "05/06/2024"], "ambiguous.*'03/04/2024'.*%d/%m/%Y.*%m/%d/%Y"),
        (["15-03-24", "16-03-23"], "day first or the year first"),
        (["13/04/2024", "04/13/2024"], "mixes dates"),
        (["2024-03-04 10:00Z", "2024-03-04 10:00"], "time zone"),
        ([dt.datetime(2024, 1, 1), dt.datetime(2024, 1, 1, tzinfo=dt.UTC)], "time zone"),
        (["2024-03-04 10:00 EST", "2024-03-04 10:00 CST"], "abbreviated.*CST"),
        (["59:30", "1:02:10"], "ambiguous.*'59:30'"),
    ],
)
def test_text_with_two_readings_is_refused_and_never_categorical(df, role, cells, message):
    df["x"] = pd.Series(cells * (240 // len(cells)), dtype=object)
    with pytest.raises(ValueError, match=f"'x'.*{message}"):
        df.hdep.measure("x", by="sex")
    with pytest.warns(UserWarning, match=f"'x'.*{message}"):
        assert len(df.hdep.matrix()) == 6
    assert role(df, "x")["role"] == "skipped"


@pytest.mark.parametrize(
    "cell", ["1,23,4", "1..2", "--5", "(5", "5 5", "1_000", "12-15", "2023-02-30", "$5%", "²", "<5"]
)
def test_near_misses_are_not_read(cell):
    with pytest.raises(TypeError, match="cannot be continuous"):
        read([cell])


@pytest.mark.parametrize("dtype", [object, "string", "string[pyarrow]"])
@pytest.mark.parametrize(
    "spell",
    [european, "{:,.1f}".format, "  {} ".format, "${:,.2f}".format, "{}%".format, "{} km".format],
)
def test_a_text_column_gives_the_numbers_of_the_clean_one(df, same, spell, dtype):
    text = df["score"].map(spell)
    text[::10], text[1::10] = "n/a", "-"
    table = df.assign(score=text.astype(dtype)).hdep.matrix()
    same(table, df.assign(score=df["score"].mask(df.index % 10 < 2)).hdep.matrix())
    noted = table["note"].str.contains("read as numbers.*'-', 'n/a' as missing")
    assert noted.equals(table["continuous"] == "score")


@pytest.mark.parametrize("style", ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y %I:%M %p", "%d %B %Y"])
def test_text_dates_go_by_time_not_by_the_alphabet(df, same, style):
    dates = pd.Timestamp("2019-05-01") + pd.to_timedelta(df["age"] * 17, unit="D")
    same(df.assign(age=dates.dt.strftime(style)).hdep.matrix(), df.hdep.matrix())


@pytest.mark.parametrize("cell", ["2024-03-04", "9:30:00", dt.date(2024, 3, 4)])
def test_times_as_weights_are_refused_for_being_no_numbers(df, cell):
    with pytest.raises(TypeError, match=r"must be numbers, but 'w' holds no numbers\.$"):
        df.assign(w=cell).hdep.measure("income", by="sex", weights="w")


def test_a_long_text_column_is_read_in_full():
    cells = [f"{i},5" for i in range(5000)]
    np.testing.assert_array_equal(read(cells).array, np.arange(5000) + 0.5)
    with pytest.raises(TypeError, match="'oops'"):
        read([*cells[:7], "oops", *cells[7:]])


def test_codes_as_text_are_the_same_levels_named_or_not(df, same):
    codes = (df["age"] // 20).mask(df.index % 10 == 0)
    text = ["n/a" if np.isnan(code) else f"{code:{2 + i % 2}.0f}" for i, code in codes.items()]
    frame = pd.DataFrame({"band": text, "income": df["income"]})
    for table in (frame.hdep.matrix(), frame.hdep.measure("income", by="band")):
        same(table, df.hdep.measure("income", by=codes))
        assert table["note"].item().count("'n/a' as missing") == 1


@pytest.mark.parametrize(("rows", "censored"), [(240, 180), (240, 1), (9, 1)])
def test_numbers_with_words_among_them_are_never_quietly_dropped_or_labels(df, rows, censored):
    df["dose"] = df["income"].astype(str).mask(df.index < censored, "<LOD")
    with pytest.warns(UserWarning, match="'dose'.*numbers as text, but also '<LOD'"):
        assert "dose" not in set(df[:rows].hdep.matrix()["categorical"])


def test_one_warning_names_every_column_that_was_probably_wanted(df):
    df["dose"] = df["income"].astype(str).mask(df.index == 5, "<0.5")
    df["views"] = [f"{i / 10}{'kM'[i % 2]}" for i in df.index]
    df["id"] = [f"user-{i}" for i in df.index]
    with pytest.warns(UserWarning, match=r"(?s)'dose'.*'<0.5'.*'views'.*roles\(\)") as caught:
        df.hdep.matrix()
    assert len(caught) == 1
    assert caught[0].filename == __file__
    assert "'id'" not in str(caught[0].message)
    df.hdep.matrix(continuous="age")  # no warning: those columns were not in question


@pytest.mark.parametrize(
    "labels",
    [
        ["0", "1", "2", "3+"],
        ["18-24", "25-34", "35-44"],
        ["0.5 mg", "1 mg", "2 mg"],
        ["1st", "2nd", "3rd"],
        ["1.2.10", "1.3.11", "2.1.12"],
        ["Jan", "Feb", "Mar"],
        ["A", "none", "-"],
        [f"Store {i}" for i in range(20)],
        [f"{year}-{year % 100 + 1:02}" for year in range(2000, 2020)],
    ],
)
def test_labels_with_digits_stay_labels(df, labels):
    df["x"] = labels * (240 // len(labels))
    table = df.hdep.matrix(continuous="age").set_index("categorical")
    assert table.loc["x", "n_levels"] == len(labels)


@pytest.mark.parametrize(
    ("labels", "note"),
    [
        ([f"{90 * i:05}" for i in range(20)], "leading zeros"),
        ([f"{day}. März 2024" for day in range(1, 21)], "resemble numbers or dates"),
        (["1.5", "2.5", "3.5"] * 3 + ["4.5", "5.5", "broken"], "because of 'broken'"),
    ],
)
def test_numbers_taken_as_labels_say_so(df, labels, note):
    df["x"] = labels * (240 // len(labels))
    assert note in df.hdep.matrix().set_index("categorical").loc["x", "note"].iloc[0]
    with pytest.warns(UserWarning, match=f"'x'.*{note}"):
        df.hdep.matrix("sex")


@pytest.mark.parametrize("dtype", [object, "category"])
@pytest.mark.parametrize(
    ("label", "named"),
    [
        ("East", "'East', 'east'"),
        ("east ", "'east', 'east '"),
        ("east\xa0", r"'east', 'east\xa0'"),
        ("", "blank label kept as a level: ''"),
        ("  ", "blank label kept as a level: '  '"),
        ("nan", "'nan' kept as a level"),
    ],
)
def test_doubtful_labels_are_kept_and_named(df, same, label, named, dtype):
    def relabelled(text):
        return df.assign(region=df["region"].mask(df.index < 20, text).astype(dtype))

    table = relabelled(label).hdep.matrix()
    same(table, relabelled("south").hdep.matrix())
    assert [named in note for note in table["note"]] == [True] * 3 + [False] * 3
