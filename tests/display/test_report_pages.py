"""The LaTeX and Typst reports, compiled, and read back from their pages."""

import html
import re
import shutil
import subprocess

import pytest

from pdhellinger import report

pytest.importorskip("jinja2")
pytestmark = pytest.mark.skipif(
    not (shutil.which("pdflatex") and shutil.which("pdftotext")),
    reason="needs pdflatex and pdftotext on PATH",
)
GREEK = "".join(map(chr, [*range(0x391, 0x3A2), *range(0x3A3, 0x3CF)]))
SIGNS = "ϕϑϵ CO₂ m⁻¹ ≤≥≠≈−∞√±×°µ→ e\u0301 größe ł\u202fx\x0c"


def latex(stylers, folder, packages=r"\usepackage{booktabs,longtable}\usepackage[table]{xcolor}"):
    body = "\\clearpage\n".join(styler.to_latex() for styler in stylers)
    source = rf"\documentclass{{article}}{packages}\begin{{document}}{body}\end{{document}}"
    (folder / "page.tex").write_text(source, encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "-no-shell-escape", "page.tex"]
    for _ in range(2):
        done = subprocess.run(command, cwd=folder, capture_output=True, timeout=120)
        assert done.returncode == 0, done.stdout.decode("latin1")[-800:]
    return words(folder)


def typst(stylers, folder):
    source = "#pagebreak()\n".join(styler.to_typst() for styler in stylers)
    (folder / "page.typ").write_text(source, encoding="utf-8")
    pytest.importorskip("typst").compile(str(folder / "page.typ"), str(folder / "page.pdf"))
    return words(folder)


def words(folder):
    """Each word on the pages, with its left and right ends."""
    command = ["pdftotext", "-bbox", "page.pdf", "-"]
    boxes = subprocess.run(command, cwd=folder, capture_output=True, check=True).stdout.decode()
    found = re.findall(r'xMin="(.*?)".*xMax="(.*?)".*?>(.*)</word>', boxes)
    return [(html.unescape(word), float(left), float(right)) for left, right, word in found]


@pytest.mark.parametrize(("compiled", "width"), [(latex, 345), (typst, 454)])
def test_every_estimate_is_on_the_page(compiled, width, explained, make_table, tmp_path):
    large = make_table(list("abcd"), [f"a_long_name_of_column_{at}" for at in range(15)])
    tables = [explained, large]
    stylers = [report(t, layout=layout, digits=4) for t in tables for layout in ("long", "wide")]
    found = compiled(stylers, tmp_path)
    expected = [f"{value:.4f}" for t in tables for value in t["estimate"].dropna()] * 2
    assert sorted(w for w, _, _ in found if re.fullmatch(r"0\.\d{4}", w)) == sorted(expected)
    assert max(right for *_, right in found) - min(left for _, left, _ in found) < width + 10


def test_typst_shows_names_as_typed(make_table, tmp_path):
    names = ["#panic()", "$x^2$", "*a*_b_", "<l>@r", "a//b/*", '"\\n', "`c`]", "a--b...~", "'q'"]
    styler = report(make_table(["=g"], names)).set_caption("[#a] 100%")
    stylers = [styler, report(make_table(["g"], ["x"])[:0]), styler.highlight_max("estimate")]
    assert {*names, "=g", "[#a]"} <= {word for word, _, _ in typst(stylers, tmp_path)}


def test_latex_compiles_whatever_the_names_without_packages(awkward, make_table, tmp_path):
    signs = report(make_table([GREEK[:20]], [GREEK[20:], SIGNS]).assign(note=SIGNS))
    captioned = report(awkward.iloc[::9]).set_caption(("Full \n\n #1", "V [CI] by g"))
    found = latex([signs, captioned], tmp_path, packages="")
    assert [word for word, _, _ in found if re.fullmatch(r"\d:", word)] == ["1:", "2:"]
    assert "V [CI] by g" in (tmp_path / "page.aux").read_text(encoding="utf-8")
