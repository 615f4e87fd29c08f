"""Reports on a stream that is not UTF-8, with a decimal comma, and of what is no result."""

import io
import re
import sys

import pandas as pd
import pytest

from pdhellinger import report
from pdhellinger.display.text import half_up, percent
from pdhellinger.messages.catalogue import CATALOGUE


def test_our_own_signs_print_in_cp1252(explained, one_vs_rest):
    frame = pd.DataFrame({"g": ["a", "b"] * 30, "x": [0.5, 9.25] * 30})
    stylers = [frame.hdep.summary(), frame.hdep.summary(by="g")]
    stylers += [report(t, layout=how) for t in (explained, one_vs_rest) for how in ("long", "wide")]
    explained.attrs["hdep"]["joint"] = True
    texts = [str(each) for each in [*stylers, report(explained)]]
    for entry in CATALOGUE.values():
        texts += [entry.wording, entry.gist, *entry.variants.values()]
    text = "\n".join(texts)
    assert text.encode("cp1252", "replace").decode("cp1252") == text
    assert "north (+)" in text and "(+) values are highest" in text
    assert "↑" in report(explained).to_markdown()


def test_names_are_escaped_only_if_the_output_lacks_them(make_table, monkeypatch):
    styler = report(make_table(["≥65"], ["年齢", "größe"]))
    monkeypatch.setattr(sys, "stdout", io.StringIO())
    assert "≥65" in str(styler) and "年齢" in str(styler)
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    print(styler)
    assert r"\u5e74" in str(styler) and "größe" in str(styler) and ">=65" in str(styler)


def test_the_decimal_option_reaches_every_number_and_no_name(make_table):
    table = make_table(["pm2.5"], ["x"]).assign(note="level '1.5' gives 0.64")
    with pd.option_context("styler.format.decimal", ",", "styler.format.thousands", "."):
        styler = report(table)
    for text in (str(styler), styler.to_html(), styler.to_latex(), styler.to_markdown()):
        text = " ".join(text.split())
        assert all(part in text for part in ("0,07;", "1.200", "at 0,05", "gives 0,64", "pm2.5"))
        assert re.search(r"level \S+1\.5", text)
    assert "0,100" in str(styler.format(precision=3))
    assert "Table 1.2" in str(styler.set_caption("Table 1.2"))
    assert "0.10 [" in str(styler.format(decimal="."))


def test_halves_round_away_from_zero():
    assert [percent(k / 80) for k in (23, 1, 49)] == ["28.8%", "1.3%", "61.3%"]
    assert [half_up(x, ".0f") for x in (0.5, 2.5, -2.5, 2.4999)] == ["1", "3", "-3", "2"]
    assert half_up(2.675, ".2f") == "2.68" and half_up(2**62 + 1, ",.0f") == f"{2**62 + 1:,}"


@pytest.mark.parametrize("method", ["describe", "locate"])
def test_a_table_without_estimates_is_refused_by_name(method):
    frame = pd.DataFrame({"g": ["a", "b"] * 30, "x": range(60)})
    with pytest.raises(KeyError, match=f"result of {method} has no"):
        report(getattr(frame.hdep, method)("x", by="g"))


def test_the_tables_of_other_libraries_are_refused_with_their_conversion(table):
    with pytest.raises(TypeError, match=r"table\.to_pandas\(\)"):
        report(pytest.importorskip("pyarrow").table(table))
    with pytest.raises(TypeError, match=r"table\.df\(\)"):
        report(pytest.importorskip("duckdb").sql("select 1 as attrs"))
