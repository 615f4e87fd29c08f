"""The code on every page runs and prints what the page shows, and the links work."""

import json
import re
from pathlib import Path

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from examples import BLOCK, rerun, words
from scipy.integrate import quad
from scipy.stats import norm

import pdhellinger

ROOT = Path(__file__).parents[2]
PATTERNS = ("*.md", "docs/**/*.md", "benchmarks/*.md", "notebooks/*.ipynb")


def _markdown(path):
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".md":
        return text
    cells = (cell for cell in json.loads(text)["cells"] if cell["cell_type"] == "markdown")
    return "\n\n".join("".join(cell["source"]) for cell in cells)


PAGES = {
    path.relative_to(ROOT).as_posix(): _markdown(path)
    for pattern in PATTERNS
    for path in sorted(ROOT.glob(pattern))
}
WITH_CODE = [page for page, text in PAGES.items() if page.endswith(".md") and BLOCK.search(text)]


@pytest.mark.parametrize("page", WITH_CODE)
def test_the_code_prints_what_the_page_shows(page, tmp_path, monkeypatch, request):
    """After a change of output, `python tests/docs/examples.py --write PAGE` mends the page."""
    matplotlib.use("Agg")
    request.addfinalizer(lambda: plt.close("all"))
    needs_data = 'read_csv("red_spirals.csv")' in PAGES[page]
    monkeypatch.chdir(request.getfixturevalue("data_dir") if needs_data else tmp_path)
    assert words(rerun(PAGES[page])) == words(PAGES[page])


def test_a_wrong_output_is_noticed():
    page = "```pycon\n>>> print(1 + 1)\n{}\n```"
    assert rerun(page.format(3)) == page.format(2)


@pytest.mark.parametrize("page", WITH_CODE)
def test_no_result_stands_unchecked_in_a_comment(page):
    code = "".join(code for _, code in BLOCK.findall(PAGES[page]))
    assert not re.findall(r"# .*(?:\d\.\d|\d%).*", code)


@pytest.mark.parametrize("page", PAGES)
def test_the_links_lead_somewhere(page):
    text = re.sub(r"```.*?```|`[^`\n]*`|\$\$.*?\$\$|\$[^$\n]*\$", "", PAGES[page], flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        target = (ROOT / page).parent / path if path else ROOT / page
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"^#+ (.*)", _markdown(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


def test_the_pages_that_the_code_cites_exist():
    sources = [*ROOT.glob("*.py"), *ROOT.glob("[bpt]*/**/*.py")]
    cited = {
        page
        for path in sources
        for page in re.findall(r"docs/[\w/-]+\.md", path.read_text("utf-8"))
    }
    assert cited <= set(PAGES)


def test_the_files_that_the_architecture_names_exist():
    named = re.findall(r"`([\w/]+(?:/|\.py))`", PAGES["docs/architecture.md"])
    assert named
    assert not [
        n for n in named if not ((ROOT / n).exists() or (ROOT / "pdhellinger" / n).exists())
    ]


def test_the_guide_is_short_and_has_no_formulas():
    guide = "\n".join(text for page, text in PAGES.items() if page.startswith("docs/guide/"))
    assert 1000 < sum(bool(re.search(r"\w", word)) for word in guide.split()) <= 9000
    assert "$" not in re.sub(r"```.*?```|`[^`\n]*`", "", guide, flags=re.DOTALL)


def test_the_changelog_s_last_release_is_this_version():
    assert (
        re.search(r"^## (\d\S+)", PAGES["CHANGELOG.md"], re.MULTILINE)[1] == pdhellinger.__version__
    )


def _table(page, first_heading):
    """The cells of a table, without its rule."""
    table = re.search(rf"^\| {first_heading} \|.*?\n\n", PAGES[page], re.DOTALL | re.MULTILINE)[0]
    return [line.strip("| ").split(" | ") for line in table.splitlines() if " " in line]


def test_the_shifts_and_spreads_that_match_each_v():
    rows = (map(float, row[1:]) for row in _table("docs/guide/reading.md", "V"))
    for v, shift, ratio in zip(*rows, strict=True):
        for other in (norm(shift), norm(0, ratio)):
            overlap = quad(lambda x, b=other: np.sqrt(norm.pdf(x) * b.pdf(x)), -15, 15)[0]
            assert np.sqrt(1 - overlap) == pytest.approx(v, abs=0.003)  # the table's rounding


def test_the_estimates_that_chance_gives():
    rng = np.random.default_rng(0)
    for rows, *shown in _table("docs/guide/reading.md", "rows in each level")[1:]:
        noise = pd.DataFrame(rng.normal(size=(2 * int(rows), 2000)))
        table = noise.hdep.matrix(np.arange(len(noise)) % 2)
        estimate = table["estimate"]
        found = estimate.mean(), estimate.quantile(0.95), table["ci_high"].median()
        # Rounding, and three standard errors of the upper quantile, which is the noisiest.
        assert found == pytest.approx(list(map(float, shown)), abs=0.005 + 0.15 * estimate.std())
