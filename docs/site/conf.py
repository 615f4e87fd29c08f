"""Sphinx's settings, for `make docs`.

The source folder is the project's root, so that a link between a page, a notebook and the changelog
works in the repository and on the site alike.
"""

import sys
from pathlib import Path

import pdhellinger

sys.path.insert(0, str(Path(__file__).parent))

project = "pdhellinger"
release = pdhellinger.__version__
root_doc = "docs/index"
include_patterns = [
    "docs/**.md",
    "docs/reference/generated/*.rst",
    "notebooks/*.ipynb",
    "benchmarks/README.md",
    "CHANGELOG.md",
    "CONTRIBUTING.md",
]
exclude_patterns = ["site", ".*"]
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "numpydoc", "mathml"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"  # `make notebooks` runs them

default_role = "literal"
smartquotes = False  # a choice such as "loo" must be fit to copy
templates_path = [str(Path(__file__).parent / "templates")]
autodoc_typehints = "none"
numpydoc_show_class_members = False

html_theme = "pydata_sphinx_theme"
html_title = f"pdhellinger {release}"
html_math_renderer = "mathml"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_additional_pages = {"index": "redirect.html"}
html_sidebars = {"docs/index": [], "docs/start": []}
html_copy_source = html_show_copyright = html_use_index = html_domain_indices = False
html_theme_options = {"navbar_align": "left", "footer_start": [], "footer_end": []}
