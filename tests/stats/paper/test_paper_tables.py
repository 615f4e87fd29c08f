import math

import pytest

from benchmarks.calibration import paper_tables
from benchmarks.calibration.paper_tables import HALF_SPLIT, Cell, Figure, Summary, paper_figures
from benchmarks.runner import Verdicts


@pytest.mark.parametrize("cell", [Cell(2, HALF_SPLIT, 2.0, 500), Cell(2, 5, 3.0, 500)], ids=repr)
def test_a_short_run_agrees_with_the_paper(cell):
    replications = 300
    ours = paper_tables.simulate((cell, replications))
    _, sd, coverage = paper_figures(cell)
    both = math.sqrt(1 + replications / 1000)  # the paper's figures have an error too
    assert abs(ours.sd.value - sd) < 4 * both * ours.sd.error
    assert abs(ours.coverage.value - coverage) < 4 * both * ours.coverage.error


def test_the_verdict_names_each_miss():
    def summary(sd, coverage):
        return Summary(Figure(0, 0), Figure(sd, 0), Figure(coverage, 0), Figure(0, 0))

    cells = [Cell(2, *key, n) for key in paper_tables.PAPER_TWO_LEVELS for n in paper_tables.SIZES]
    results = {cell: summary(*paper_figures(cell)[1:]) for cell in cells}
    verdicts = Verdicts()
    assert "24 of 24" in paper_tables.verdict(results, verdicts) and not verdicts.failed

    results[Cell(2, 10, 2.0, 500)] = summary(2.20 * 1.25, 92.0)
    results[Cell(2, 2, 3.0, 10_000)] = summary(0.65, 95.5 - 6)
    report = paper_tables.verdict(results, verdicts)
    assert "22 of 24" in report and verdicts.failed
    assert "10-fold, n = 500, σ = 2: SD +25%" in report
    assert "coverage -6.0 points" in report
