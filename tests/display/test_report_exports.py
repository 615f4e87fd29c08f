"""Text stays text in HTML, LaTeX and Excel."""

import html
import io
import json
import os
import re
import shutil
import subprocess

import pandas as pd
import pytest

from pdhellinger.display.report.table import report

pytest.importorskip("jinja2")
openpyxl = pytest.importorskip("openpyxl")
from markupsafe import Markup  # noqa: E402

from pdhellinger.display.report.latex_text import escape  # noqa: E402

CAPTION = "=<h1>R&D</h1> 100%"
CHAINS = [
    lambda s: s,
    lambda s: s.format(),
    lambda s: s.format(precision=3).format_index(str, axis=0).format_index(str, axis=1),
    lambda s: s.format("{}", escape="html").format_index("{}", axis=1, escape="latex"),
    lambda s: s.hide(s.index[:1]).set_sticky(),
    lambda s: s.concat(s.data.head(1).style),
]
READ_TABLES = """<script>
const tables = [...document.querySelectorAll("table")].map(table => ({
    cells: [...table.querySelectorAll("th, td, caption")].map(cell => cell.innerText),
    markup: table.querySelectorAll("th *, td *, caption *").length,
    shaded: [...table.querySelectorAll("td")].filter(
        cell => getComputedStyle(cell).backgroundColor != "rgba(0, 0, 0, 0)").length,
}));
document.body.innerHTML = "<pre></pre>";
document.querySelector("pre").textContent = JSON.stringify(tables);
</script>"""


@pytest.fixture
def texts(awkward_names):
    return {*awkward_names, "<u>note</u> 1_2", "=<s>stratum</s>", "=<em>2020</em>", CAPTION}


def chained(table):
    return [
        chain(report(table, layout=layout).set_caption(CAPTION))
        for layout in ("long", "wide")
        for chain in CHAINS
    ]


def test_a_browser_shows_names_as_typed(awkward, texts, tmp_path):
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if not browser:
        pytest.skip("needs chromium on PATH")
    stylers = chained(awkward)
    page = tmp_path / "report.html"
    page.write_text("".join(s.to_html() for s in stylers) + READ_TABLES, encoding="utf-8")
    command = [
        browser,
        *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
        *("--disable-background-networking", "--disable-component-update"),
        f"--user-data-dir={tmp_path / 'profile'}",
        *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
        *("--dump-dom", page.as_uri()),
    ]
    dom = subprocess.run(command, capture_output=True, check=True, timeout=120).stdout.decode()
    tables = json.loads(html.unescape(re.search("<pre>(.*)</pre>", dom)[1]))
    assert len(tables) == len(stylers)
    for table in tables:
        assert texts <= set(table["cells"])
        assert table["markup"] == 0
        assert table["shaded"] >= 56


def test_html_arguments_and_repeated_exports(table):
    styler = report(table.assign(note="a & b"))
    page = styler.to_html(caption="<b>", table_attributes='class="mine"')
    assert "<caption>&lt;b&gt;</caption>" in page
    assert 'class="tex2jax_ignore mathjax_ignore mine"' in page
    first = styler.to_html()
    styler.to_latex()
    assert styler.to_html() == first
    assert ">a &amp; b<" in first


def test_markup_passes_through(table):
    styler = report(table).format(lambda name: Markup("<i>{}</i>").format(name), "continuous")
    assert "<i>income</i>" in styler.to_html()
    assert r"\caption{$\hat V$}" in report(table).to_latex(caption=Markup(r"$\hat V$"))


def test_excel_holds_no_formula(awkward, texts):
    for styler in chained(awkward.iloc[::7]):
        file = io.BytesIO()
        styler.to_excel(file)
        cells = [cell for row in openpyxl.load_workbook(file).active for cell in row]
        assert {cell.data_type for cell in cells} <= {"s", "n"}
        assert texts <= {cell.value for cell in cells}


def test_excel_keeps_numbers_shading_and_the_rest_of_the_sheet(table, tmp_path):
    table["note"] = "=A1\x07"
    with pd.ExcelWriter(tmp_path / "book.xlsx", engine="openpyxl") as writer:
        pd.DataFrame({"mine": ["=2+2"]}).to_excel(writer, sheet_name="s", index=False)
        styler = report(table).hide(["n_levels", "pvalue_adj"], axis="columns")
        styler.to_excel(writer, sheet_name="s", startrow=3, startcol=1)
    sheet = openpyxl.load_workbook(tmp_path / "book.xlsx")["s"]
    assert sheet["A2"].data_type == "f"
    row = sheet[6][1:]
    assert [c.value for c in row] == ["region", "age", "0.20 [0.17, 0.24]*", 1e-8, 1200, "=A1\\x07"]
    assert row[2].fill.fill_type == "solid"
    assert row[3].number_format == '[<0.001]"<0.001";0.000'
    assert row[5].data_type == "s"


def test_excel_refuses_an_engine_it_cannot_keep_from_formulas(table):
    with pytest.raises(ValueError, match="openpyxl"):
        report(table).to_excel(io.BytesIO(), engine="odf")


@pytest.mark.parametrize(
    ("text", "source"),
    [
        ("a_b & 5%", r"a\_b \& 5\%"),
        ("<b>", r"\textless{}b\textgreater{}"),
        (r"\x{$#}", r"\textbackslash{}x\{\$\#\}"),
        ("[0, 5)", "{}[0, 5)"),
        ("a--b", "a-{}-b"),
        ("Δλ≥", r"\ensuremath{\Delta}\ensuremath{\lambda}\ensuremath{\geq}"),
    ],
)
def test_latex_escapes(text, source):
    assert escape(text) == source


def test_latex_holds_no_raw_text_and_no_css(awkward, texts):
    for styler in chained(awkward):
        source = styler.to_latex(text_width=5000).split(r"\begingroup")[1]
        assert all(escape(text) in source.replace(r"\allowbreak{}", "") for text in texts)
        assert not re.search(r"(?<!\\)[%$#_^~<>]|sticky|\bthead", source)


def test_latex_fits_large_tables_to_pages(table, make_table, tmp_path):
    assert "longtable" not in report(table).to_latex()
    large = make_table(list("abcd"), [f"column{at}" for at in range(20)])
    assert report(large).to_latex().count(r"\begin{longtable}") == 1
    report(large, layout="wide").to_latex(tmp_path / "wide.tex", label="tab:wide")
    source = (tmp_path / "wide.tex").read_text(encoding="utf-8")
    layouts = re.findall(r"\\begin\{longtable\}\{(\w+)\}", source)
    assert max(map(len, layouts)) <= 4
    assert sum(len(layout) - 1 for layout in layouts) == 20
    assert source.count(r"\label{tab:wide}") == 1


def test_latex_sets_notes_below_the_table(table):
    body, below = report(table).to_latex().split(r"\end{tabular}")
    assert re.search(r"sex & age & n/a .*& 1 \\\\", body)
    assert r"\textsuperscript{1}\,only one level" in below
    assert "only one" not in report(table).hide(["note"], axis="columns").to_latex()
