"""The benchmarks' entry point fails on a regression, and only then."""

import ast
from pathlib import Path

import pytest

from benchmarks import __main__ as entry
from benchmarks import runner
from benchmarks.shortfalls import Shortfall


@pytest.mark.parametrize("suite", entry.SUITES)
def test_every_part_names_a_function(suite):
    """The modules are read and not imported, since the tests do not install every peer."""
    for module, function in (path.split(".") for path in entry.SUITES[suite].values()):
        source = (Path(entry.__file__).parent / suite / f"{module}.py").read_text("utf-8")
        assert function in {getattr(node, "name", "") for node in ast.parse(source).body}


@pytest.mark.parametrize(
    ("name", "coverage", "status"),
    [("new", 93, 0), ("new", 92, 1), ("known", 90.6, 0), ("known", 90.4, 1), ("known", "nan", 1)],
)
def test_a_known_shortfall_fails_only_when_it_gets_worse(monkeypatch, name, coverage, status):
    monkeypatch.setitem(runner.SHORTFALLS, "known", Shortfall(91, 0.5, "a cause"))
    verdicts = runner.Verdicts()
    verdicts.at_least(name, float(coverage), 93)
    assert verdicts.report() == status


@pytest.mark.parametrize(("second", "status"), [(1.9, 0), (2.1, 1)])
def test_a_timing_must_fail_twice(monkeypatch, second, status):
    times = iter([2.5, second])
    monkeypatch.setattr(entry, "part", lambda *_: lambda v: v.at_most("time", next(times), 2))
    assert entry.main(["speed", "tall"]) == status


def test_parts_are_chosen_by_name():
    assert entry.chosen("calibration", ["level"]) == ["level"]
    assert {"units-level", "units-power"} < set(entry.chosen("calibration", ["units"]))
    assert "dask" not in entry.chosen("speed", [])
    with pytest.raises(SystemExit, match="Unknown part 'tal'"):
        entry.chosen("speed", ["wide", "tal"])
