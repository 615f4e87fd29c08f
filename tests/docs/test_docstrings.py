"""Public functions describe every parameter, and a type checker sees their choices."""

import inspect
import re
from pathlib import Path
from typing import get_args

import pytest

import pdhellinger
import pdhellinger.sklearn
from pdhellinger.options import OPTIONS, Correction, MethodName, Options, TableOptions
from pdhellinger.polars import PolarsAccessor
from pdhellinger.support.docstrings import documented
from pdhellinger.xarray import DataArrayAccessor, DatasetAccessor

ACCESSORS = (pdhellinger.HellingerAccessor, PolarsAccessor, DataArrayAccessor, DatasetAccessor)
METHODS = {
    function
    for owner in (*ACCESSORS, pdhellinger.DependenceResult)
    for name, function in inspect.getmembers(owner, inspect.isfunction)
    if not name.startswith("_")
}
FUNCTIONS = {
    getattr(module, name)
    for module in (pdhellinger, pdhellinger.sklearn)
    for name in module.__all__
} - {pdhellinger.HellingerAccessor, pdhellinger.DependenceResult}
PUBLIC = sorted(METHODS | FUNCTIONS, key=lambda function: function.__qualname__)


def described(function):
    """The names that have an entry, with a text below it."""
    entries = re.findall(r"^([*\w][*\w, ]*?)(?: :.*)?\n {4}\S", inspect.getdoc(function), re.M)
    return {name.strip("* ") for entry in entries for name in entry.split(",")}


@pytest.mark.parametrize("function", PUBLIC, ids=lambda function: function.__qualname__)
def test_every_parameter_is_described(function):
    names = set(inspect.signature(function).parameters) - {"self"}
    assert names - described(function) == set()
    if "method" in names:
        assert "Yang and Galin L. Jones" in function.__doc__


def test_a_parameter_without_a_text_is_found():
    @documented("alpha")
    def function(by, method, novel):
        """Summary.

        Parameters
        ----------
        method : str
            Its own text.
        """

    assert described(function) == {"by", "method", "alpha"}
    assert "Its own text" in function.__doc__
    assert "leave-one-out" not in function.__doc__


def test_options_that_are_passed_on_are_described():
    assert described(pdhellinger.HellingerAccessor.plot) >= set(OPTIONS)


def test_an_unknown_option_is_refused():
    with pytest.raises(TypeError, match="no option 'alpha'"):
        pdhellinger.hellinger_dependence([1, 2], [0, 1], alpha=0.1)
    assert set(TableOptions.__annotations__) == set(OPTIONS)


def test_every_typed_choice_is_accepted():
    for name, choices in (("method", MethodName), ("correction", Correction)):
        for choice in get_args(choices):
            assert isinstance(Options.of({name: choice}), Options)


def test_mypy_rejects_a_misspelt_choice(tmp_path, monkeypatch):
    api = pytest.importorskip("mypy.api")
    (script := tmp_path / "script.py").write_text(
        "import pandas as pd\n"
        "from pdhellinger import HellingerAccessor\n"
        "HellingerAccessor(pd.DataFrame()).measure('x', by='g', test='smooth')\n"
        "HellingerAccessor(pd.DataFrame()).measure('x', by='g', test='smoth')\n"
    )
    monkeypatch.chdir(Path(pdhellinger.__file__).parents[1])
    # Other libraries are left unread, which takes a fraction of the time.
    flags = ["--no-site-packages", "--ignore-missing-imports", "--follow-imports=silent"]
    report = api.run([str(script), *flags, "--config-file=", f"--cache-dir={tmp_path}"])[0]
    (error,) = [line for line in report.splitlines() if ": error:" in line]
    assert "script.py:4" in error
    assert "Literal['smoth']" in error
