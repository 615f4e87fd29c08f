"""Text stays text in every format, and no option of an export is ignored."""

import copy
import html
import inspect
import io
import json
import os
import re
import shutil
import subprocess
import zipfile

import pandas as pd
import pytest

from pdhellinger.display.report.table import report

pytest.importorskip("jinja2")
openpyxl = pytest.importorskip("openpyxl")
from markupsafe import Markup  # noqa: E402
from pandas.io.formats.style import Styler  # noqa: E402

from pdhellinger.display.report.latex import escape  # noqa: E402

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


def test_every_format_of_pandas_is_covered(table):
    """When this fails, pandas has a new format. Write it with the text escaped, or refuse it."""
    formats = {name for name in dir(Styler) if name.startswith(("to_", "_repr_"))}
    # These show the cells unescaped as plain text, or call to_html and to_latex.
    assert formats - vars(type(report(table))).keys() == {
        "to_string",
        "_repr_html_",
        "_repr_latex_",
    }


def test_every_option_of_pandas_is_known():
    """When this fails, pandas has a new option. Apply or refuse it, and list it here."""
    known = {
        "to_excel": "excel_writer sheet_name na_rep float_format columns header index index_label "
        "startrow startcol engine merge_cells encoding inf_rep verbose freeze_panes "
        "storage_options autofilter",
        "to_latex": "buf column_format position position_float hrules clines label caption "
        "sparse_index sparse_columns multirow_align multicol_align siunitx environment encoding "
        "convert_css",
        "to_typst": "buf encoding sparse_index sparse_columns max_rows max_columns",
    }
    for name in known.keys() & dir(Styler):
        assert set(inspect.signature(getattr(Styler, name)).parameters) <= {
            "self",
            *known[name].split(),
        }


def test_copies_stay_reports(table):
    styler = report(table.assign(note="<b>"))
    for duplicate in (copy.copy(styler), copy.deepcopy(styler)):
        assert duplicate.to_latex() == styler.to_latex()
    duplicate.hide(["n"], axis="columns")
    assert "1,200" in str(styler)


def test_exports_are_whole_whatever_pandas_would_trim(table):
    whole = report(table).to_latex()
    with pd.option_context("styler.render.max_rows", 2, "styler.render.max_elements", 9):
        assert report(table).to_latex() == whole


def test_tooltips_are_text_on_their_own_cells(table):
    tips = pd.DataFrame({"estimate": ['"><b>', "second"]}, index=[2, 1])
    page = report(table).hide([0]).set_tooltips(tips, props="color: red").to_html()
    assert re.findall(r'title="(.*?)">(.{4})', page) == [
        ("second", "0.20"),
        ("&quot;&gt;&lt;b&gt;", "0.30"),
    ]
    assert re.search(r"\.pd-t:hover::after \{\s+color: red", page)


def test_markdown_shows_names_as_typed(awkward, texts, make_table):
    parser = pytest.importorskip("markdown_it").MarkdownIt().enable(["table", "strikethrough"])

    def shown(styler):
        parts = [token.children for token in parser.parse(styler.to_markdown()) if token.children]
        assert {child.type for part in parts for child in part} == {"text"}
        return {"".join(child.content for child in part) for part in parts}

    for styler in chained(awkward.iloc[::7]):
        assert texts <= shown(styler)
    names = ["a|b", "\\|", "*a* _b_", "`c`", "[a](b)", "![a][b]", "~~a~~", "<1@a.org>", "a__b__"]
    for caption in ("# a", "1. a", "- a", "> a", "[a]: b", "---"):
        assert {*names, caption} <= shown(report(make_table(["g"], names)).set_caption(caption))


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
    assert [c.value for c in row] == ["region", "age", "0.20 [0.17, 0.24]*", 1e-8, 1200]
    assert row[2].fill.fill_type == "solid"
    assert row[3].number_format == '[<0.001]"<0.001";0.000'
    note = sheet.cell(sheet.max_row, 2)
    assert (note.value, note.data_type) == ("=A1\\x07", "s")


def cells_of(styler, **options):
    file = io.BytesIO()
    styler.to_excel(file, **options)
    return openpyxl.load_workbook(file).active


def test_excel_rounds_what_is_shown_and_never_what_is_stored(explained):
    explained["pvalue"] = 0.004
    explained.attrs["hdep"]["correction"] = None
    row = cells_of(report(explained, digits=3), float_format="%.2f")[3]
    assert row[2].value == "0.20 [0.17, 0.24]*"
    assert (row[3].value, row[3].number_format) == (0.004, '[<0.01]"<0.01";0.00')
    assert (row[8].value, row[8].number_format) == (1234.5678, "0.00")
    explained.attrs["hdep"]["correction"] = "holm"
    styler = report(explained.iloc[:, :11]).format(
        {"pvalue": "{:.1e}", "pvalue_adj": "{:.1%}", "n": "n={}"}
    )
    row = cells_of(styler)[3]
    assert [cell.value for cell in row[3:6]] == [0.004, 2e-8, "n=1200"]
    assert [cell.number_format.upper() for cell in row[3:5]] == ["0.0E+00", '[<0.001]"<0.1%";0.0%']


@pytest.mark.parametrize("engine", ["openpyxl", "xlsxwriter"])
def test_excel_options(table, engine):
    pytest.importorskip(engine)
    styler = report(table.assign(mine=-float("inf")))
    options = {"columns": ["mine", "pvalue", "continuous"], "header": ["A", "=B", "C"]}
    page = cells_of(styler, engine=engine, na_rep="?", inf_rep="∞", autofilter=True, **options)
    assert [[cell.value for cell in page[row]] for row in (1, 6)] == [
        ["A", "=B", "C"],
        ["-∞", "?", "age"],
    ]
    assert page["B1"].data_type == "s" and page.auto_filter.ref == "A1:C10"
    page = cells_of(report(table, layout="wide"), index_label="by", freeze_panes=(1, 1))
    assert (page["A1"].value, page.freeze_panes) == ("by", "B2")
    page = cells_of(report(table, layout="wide"), engine=engine, index=False, header=False)
    assert page["A1"].value == "0.10 [0.07, 0.14]"


def test_excel_takes_any_character(make_table):
    styler = report(make_table(["\ufffe\x85"], ["a_x0020_b"])).set_caption("a\x0cb\ud800")
    file = io.BytesIO()
    styler.to_excel(file)
    page = openpyxl.load_workbook(file).active
    assert [page[at].value for at in ("A2", "B2", "A4")] == [
        r"\ufffe\x85",
        "a_x0020_b",
        r"a\x0cb\ud800",
    ]
    with zipfile.ZipFile(file) as book:  # Excel would read it as a space
        assert not any(b"_x0020_" in book.read(name) for name in book.namelist())


@pytest.mark.parametrize(
    ("export", "options", "message"),
    [
        ("to_excel", {"float_format": "%d"}, "float_format"),
        ("to_excel", {"header": ["one"]}, "1 names"),
        ("to_excel", {"index_label": "row"}, "index_label"),
        ("to_excel", {"columns": ["ci_low"]}, "no columns"),
        ("to_excel", {"encoding": "latin1"}, "no option 'encoding'"),
        ("to_excel", {"sheet_name": "a/b"}, "cannot name"),
        ("to_latex", {"siunitx": True}, "siunitx"),
        ("to_latex", {"clines": "all;data"}, "clines"),
        ("to_latex", {"convert_css": False}, "convert_css"),
        ("to_latex", {"environment": "longtable", "position": "t"}, "needs a float"),
        ("to_typst", {"max_rows": 0}, "max_rows"),
        ("to_markdown", {"encoding": "latin1"}, "path only"),
    ],
)
def test_an_option_that_cannot_apply_is_refused(table, export, options, message):
    with pytest.raises((ValueError, TypeError, KeyError), match=message):
        getattr(report(table), export)(io.BytesIO(), **options)


def test_options_of_latex_and_typst(table):
    styler = report(pd.concat({"before": table, "after": table}), layout="wide", intervals=False)
    for export in (styler.to_latex, styler.to_typst):
        assert [export(sparse_index=each).count("before") for each in (True, False)] == [1, 3]
    assert "after" not in styler.set_caption("").to_typst(max_rows=3)
    source = styler.to_latex(environment="longtable", position_float="raggedright")
    assert r"\begin{longtable}[l]" in source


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
