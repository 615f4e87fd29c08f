"""Studies drawn at random: ``python -m benchmarks.calibration.studies --seed 1 --count 500``.

Each study crosses a way of recording values, levels, a sampling design, missing values, a size, an
effect and a kind of comparison (`studies_draw`), and has an exact V (`studies_truth`). A result
is *wrong* if its 95% interval misses V, or it rejects a true null at 0.05, and its note holds no
warning. A study is wrong if it raises, or if over 12% of its results are wrong in a first run and
again in a longer one on new samples. `joint` gives a lower bound, so there only the lower limit
can miss. Each study with an effect is also run against a rival test (`studies_power`).
"""

import argparse
import ast
import contextlib
import sys
import time
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pdhellinger.messages.tags import read_notes

from ..runner import Verdicts, parallel_map, print_table
from .studies_draw import draw_study
from .studies_factors import KINDS, Study
from .studies_power import MOST_ROWS, examine_power, report_power
from .studies_samples import Sample, draw_sample, measure
from .studies_truth import Groups, Truth

SEED = 1
COUNT = 500
MOST_WRONG = 0.12
MOST_WARNED = 17  # percent. Many studies do have few clusters, or values that are missing by level.
# Each run's samples, and the results asked of each. Outcomes that share their labels, weights and
# covariates err together, so the run that decides draws those more often.
FIRST_RUN = (6, 10)
SECOND_RUN = (80, 4)
_MIN_GROUP_SIZE = 5


class Finding(NamedTuple):
    study: Study
    results: pd.DataFrame  # of the first run
    second: pd.DataFrame | None  # for a suspect
    error: str
    seconds: float

    @property
    def wrong(self) -> bool:
        return bool(self.error) or (self.second is not None and _too_many(self.second))


def _too_many(results: pd.DataFrame) -> bool:
    return bool(results.wrong.mean() > MOST_WRONG)


def _compared(study: Study, sample: Sample, table: pd.DataFrame) -> list[Groups]:
    """The groups of levels that each result compares."""
    everyone = range(study.n_levels)
    if study.comparison == "pairwise":
        return [((int(a),), (int(b),)) for a, b in zip(table.level_a, table.level_b, strict=True)]
    if study.comparison == "one_vs_rest":
        return [((int(a),), tuple(b for b in everyone if b != a)) for a in table.level]
    found = [tuple((level,) for level in everyone)] * len(table)
    for i in np.flatnonzero((table.n_levels < study.n_levels) & table.estimate.notna()):
        others = set(sample.outcomes)
        if study.missing_as == "omit":
            others -= set(table.continuous[i].split(" + "))
        used = sample.frame.drop(columns=list(others)).replace("", None).dropna()
        sizes = used.level.value_counts().sort_index()
        found[i] = tuple((int(level),) for level in sizes.index[sizes >= _MIN_GROUP_SIZE])
    return found


def judge(results: pd.DataFrame, lower_bound: bool) -> pd.DataFrame:
    """Add `missed`, `rejected`, `warning` and `wrong` to results that have their `truth`."""
    warnings = {
        note: next((each.code for each in read_notes(note) if each.is_warning), "")
        for note in results.note.unique()
    }
    warning = results.note.map(warnings)
    slack = 1e-6  # the truth is rounded
    missed = results.ci_low > results.truth + slack
    if not lower_bound:
        missed |= results.ci_high < results.truth - slack
    rejected = (results.truth == 0) & (results.pvalue <= 0.05)
    wrong = (missed | rejected | results.estimate.isna()) & (warning == "")
    return results.assign(missed=missed, rejected=rejected, warning=warning, wrong=wrong)


def run(study: Study, truth: Truth, samples: int, each: int, rng: Any) -> pd.DataFrame:
    """Judged results of so many samples, with about `each` results or more from each."""
    outcomes = each if study.comparison == "measure" else max(1, round(each / study.n_levels))
    if study.option == "joint":  # a call measures one outcome, and is slow
        samples, outcomes = max(samples, 20 // study.n_levels * 2), 1
    tables, truths = [], []
    for _ in range(samples):
        sample = draw_sample(study, outcomes, rng)
        tables.append(measure(study, sample))
        truths += map(truth, _compared(study, sample, tables[-1]))
    columns = ["estimate", "ci_low", "ci_high", "pvalue", "note"]
    results = pd.concat(tables, ignore_index=True)[columns].assign(truth=truths)
    return judge(results, lower_bound=study.option == "joint")


def _second_run(study: Study, truth: Truth) -> pd.DataFrame:
    """It ends early once the share of wrong results is four standard errors from the limit."""
    samples, each = SECOND_RUN
    rng = study.generator(5)
    parts = []
    for done in range(samples // 4, samples + 1, samples // 4):
        parts.append(run(study, truth, samples // 4, each, rng))
        results = pd.concat(parts, ignore_index=True)
        by_sample = np.array_split(results.wrong.to_numpy(float), done)
        error = np.std([part.mean() for part in by_sample]) / np.sqrt(done - 1)
        if abs(results.wrong.mean() - MOST_WRONG) > 4 * error:
            break
    return results


def examine(study: Study) -> Finding:
    """Run a study, and run it again if it looks wrong."""
    start = time.process_time()
    truth = Truth(study)
    first = pd.DataFrame()
    second = None
    error = ""
    try:
        first = run(study, truth, *FIRST_RUN, study.generator(4))
        second = _second_run(study, truth) if _too_many(first) else None
    except Exception as raised:  # every study is a valid call
        error = f"{type(raised).__name__}: {raised}"
    return Finding(study, first, second, error, time.process_time() - start)


def describe(finding: Finding) -> str:
    """A study's factors and figures, in two lines."""
    heading = f"study {finding.study.key[1]}: {finding.study}\n    "
    if finding.error:
        return heading + finding.error
    results = finding.results if finding.second is None else finding.second
    shares = results[["wrong", "missed", "rejected"]].assign(warned=results.warning != "").mean()
    means = results[["truth", "estimate", "ci_low", "ci_high"]].mean()
    return (
        heading
        + ", ".join(f"{share:.0%} {name}" for name, share in shares.items())
        + " of {} results. Mean V {:.3f}, estimate {:.3f} [{:.3f}, {:.3f}]".format(
            len(results), *means
        )
    )


def report(findings: Sequence[Finding], verdicts: Verdicts) -> None:
    """List the wrong studies and the commonest warnings. Every study weighs the same."""
    wrong = [finding for finding in findings if finding.wrong]
    suspects = sum(finding.second is not None for finding in findings)
    seconds = sum(finding.seconds for finding in findings)
    print(f"\n### Random studies, seed {findings[0].study.key[0]}\n")
    print(f"{len(findings)} studies, {suspects} run twice, {len(wrong)} wrong ({seconds:.0f} s).\n")
    for finding in wrong:
        print(describe(finding))
    ran = [finding.results for finding in findings if not finding.error]
    warnings: Counter[str] = Counter()
    for results in ran:
        for warning in results.warning[results.warning != ""]:
            warnings[warning] += 100 / len(results) / len(ran)
    rows = [(code, f"{share:.1f}") for code, share in warnings.most_common(10)]
    print_table("The commonest warnings", ["code", "results, %"], rows)
    _by_factor([finding for finding in findings if not finding.error])
    verdicts.at_most("random studies: wrong, %", 100 * len(wrong) / len(findings), 1)
    verdicts.at_most("random studies: results with a warning, %", warnings.total(), MOST_WARNED)


def _by_factor(findings: Sequence[Finding]) -> None:
    """Coverage and level in the first runs, whatever the notes say."""
    rows = []
    for name, belongs in KINDS.items():
        runs = [finding.results for finding in findings if belongs(finding.study)]
        if not runs:
            continue
        covered = _percent(~each.missed[each.estimate.notna()] for each in runs)
        rejected = _percent(each.rejected[each.truth == 0] for each in runs)
        warned = _percent(each.warning != "" for each in runs)
        wrong = _percent(each.wrong for each in runs)
        rows.append((name, len(runs), covered, rejected, warned, wrong))
    header = ["", "studies", "covered", "true nulls rejected", "with a warning", "wrong"]
    print_table("Results of the first runs, %", header, rows)


def _percent(marks: Iterable[pd.Series]) -> str:
    return f"{100 * pd.Series([each.mean() for each in marks], dtype=float).mean():.1f}"


def studies(verdicts: Verdicts) -> None:
    """The part of ``python -m benchmarks calibration``."""
    drawn = [draw_study(SEED, i) for i in range(COUNT)]
    report(parallel_map(examine, drawn), verdicts)
    report_power(parallel_map(examine_power, _with_rivals(drawn)), verdicts)


def _with_rivals(drawn: Iterable[Study]) -> list[Study]:
    return [study for study in drawn if study.effect != "none" and study.rows <= MOST_ROWS]


def _factors(settings: Iterable[str]) -> Mapping[str, Any]:
    fixed: dict[str, Any] = dict(setting.split("=", 1) for setting in settings)
    for name, text in fixed.items():
        with contextlib.suppress(ValueError, SyntaxError):
            fixed[name] = ast.literal_eval(text)
    return fixed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=SEED)
    parser.add_argument("--count", type=int, default=COUNT)
    parser.add_argument("--only", type=int, nargs="+", help="print these studies, right or wrong")
    parser.add_argument("--fix", nargs="+", default=[], metavar="FACTOR=VALUE")
    parser.add_argument("--part", choices=["truth", "power"], help="by default, both")
    parser.add_argument("--jobs", type=int, help="processes; by default one a core")
    given = parser.parse_args()
    fixed = _factors(given.fix)
    if given.part == "power":  # every study then takes part
        fixed = {"effect": "shift", **fixed}
    drawn = [draw_study(given.seed, i, fixed) for i in given.only or range(given.count)]
    verdicts = Verdicts()
    if given.part != "power":
        findings = parallel_map(examine, drawn, given.jobs)
        if given.only:
            print(*map(describe, findings), sep="\n")
        report(findings, verdicts)
    if given.part != "truth":
        powers = parallel_map(examine_power, _with_rivals(drawn), given.jobs)
        if given.only:
            print(*powers, sep="\n")
        report_power(powers, verdicts)
    return verdicts.report()


if __name__ == "__main__":
    sys.exit(main())
