"""The power of a random study, as the factor by which we need more rows than its rival.

The study's effect is replaced by a shift that its rival (`studies_rivals`) finds about 80% of the
time. Both tests then see the same samples. A noncentrality grows in proportion to the rows, so
the ratio of the two that the powers imply is the factor. A rival that rejects true nulls too often
is credited only with the noncentrality that its real level leaves it.
"""

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize, stats

from pdhellinger.messages.tags import has_warning

from ..runner import Verdicts, print_table
from .studies_factors import KINDS, Study
from .studies_rivals import rival, rival_name
from .studies_samples import Sample, draw_sample, measure

ALPHA = 0.05
RIVAL_POWER = 0.8
MOST_MEDIAN = 1.5
MOST_FACTOR = 2.2
MOST_ROWS = 10_000  # more cost much time, and the factor has settled by then
_LARGEST_SHIFT = 8.0
# Samples, and outcomes in each. A study that looks weak is judged by a longer run on new samples.
_FIRST_RUN = (8, 20)
_SECOND_RUN = (24, 16)
_SUSPECT_FACTOR = 1.9
_OPTIONS = ("no option", "weights", "cluster", "serial", "adjust", "nominal", "bins", "joint")


class Power(NamedTuple):
    study: Study  # with the shift that was tried
    results: pd.DataFrame  # whether "ours", "rival" and "unadjusted" rejected, and "warned"
    rival_level: float
    freedom: int
    seconds: float

    @property
    def factor(self) -> float:
        """How many times the rival's rows we need."""
        rival_power, power = self.results[["rival", "ours"]].mean()
        most = 1 - 0.5 / len(self.results)
        needed = noncentrality(min(rival_power, most), self.rival_level, self.freedom)
        found = noncentrality(min(power, most), ALPHA, self.freedom)
        return needed / found if found else np.inf

    @property
    def warned(self) -> bool:
        """Whether most of the results that missed the effect carry a warning."""
        return bool(self.results.warned[~self.results.ours].mean() > 0.5)

    @property
    def weak(self) -> bool:
        return self.factor > MOST_FACTOR and not self.warned

    @property
    def adjusting_costs(self) -> bool:
        """Whether the unadjusted call rejects more often, by three standard errors."""
        if "unadjusted" not in self.results:
            return False
        loss = self.results.unadjusted.astype(float) - self.results.ours
        by_sample = loss.groupby(self.results["sample"]).mean()
        return bool(loss.mean() > 3 * max(loss.sem(), by_sample.sem()))

    def __str__(self) -> str:
        shares = self.results.mean()
        text = (
            f"study {self.study.key[1]}: {self.study}\n    {self.factor:.2f} times the rows: power "
            f"{shares.ours:.2f} against {shares.rival:.2f} for {rival_name(self.study)}"
        )
        if self.rival_level != ALPHA:
            text += f" (at a level of {self.rival_level:.3f})"
        if "unadjusted" in shares:
            text += f" and {shares.unadjusted:.2f} unadjusted"
        return f"{text}; {shares.warned:.0%} warned of {len(self.results)} results"


def noncentrality(power: float, level: float, freedom: int) -> float:
    """That at which a χ² test of this level has this power."""
    if power <= level + 1e-6:
        return 0.0
    critical = stats.chi2.isf(level, freedom)
    return optimize.brentq(
        lambda value: stats.ncx2.sf(critical, freedom, value) - power, 1e-9, 10 * critical + 100
    )


def _shifted(study: Study, shift: float) -> Study:
    """The study with this shift as the only difference between its levels."""
    return replace(
        study,
        comparison="measure",
        effect="shift" if shift else "none",
        shift=float(f"{shift:.3g}"),
        strength=0,
        strays=0,
        jumps=0,
        point_mass=0,
        storage="none" if study.storage == "text" else study.storage,
        missing="values" if study.missing == "values by level" else study.missing,
    )


def _rival_alone(study: Study, samples: int, each: int, rng: np.random.Generator) -> tuple:
    """The rival's p-values, and its degrees of freedom."""
    tests = [rival(study, draw_sample(study, each, rng, same_gaps=True)) for _ in range(samples)]
    return np.concatenate([test.pvalues for test in tests]), max(test.freedom for test in tests)


def _rival_level(study: Study, rng: np.random.Generator) -> tuple[float, int]:
    """Its real level, if that is two standard errors over the nominal one."""
    pvalues, freedom = _rival_alone(_shifted(study, 0), 8, 50, rng)
    level = float(np.mean(pvalues <= ALPHA))
    error = (ALPHA * (1 - ALPHA) / len(pvalues)) ** 0.5
    if level <= ALPHA + 2 * error:
        return ALPHA, freedom
    pvalues, _ = _rival_alone(_shifted(study, 0), 30, 50, rng)
    return max(float(np.mean(pvalues <= ALPHA)), ALPHA), freedom


def _choose_shift(study: Study, freedom: int, rng: np.random.Generator) -> float:
    """Scale the shift until the rival's median p-value is that of the power that we want."""
    wanted = noncentrality(RIVAL_POWER, ALPHA, freedom)
    shift = 2.5 * (wanted / study.rows) ** 0.5
    for samples in (1, 1, 2, 4):
        pvalues, _ = _rival_alone(_shifted(study, shift), samples, 30, rng)
        found = noncentrality(0.5, max(np.median(pvalues), 1e-100), freedom)
        shift = min(shift * (wanted / max(found, wanted / 9)) ** 0.5, _LARGEST_SHIFT)
    return shift


def _rejections(study: Study, sample: Sample) -> pd.DataFrame:
    table = measure(study, sample)
    results = pd.DataFrame({"ours": table.pvalue <= ALPHA, "warned": table.note.map(has_warning)})
    results["rival"] = rival(study, sample).pvalues <= ALPHA
    if study.link == "randomised":
        unadjusted = sample._replace(options=sample.options | {"adjust": None})
        results["unadjusted"] = measure(study, unadjusted).pvalue <= ALPHA
    return results


def _run(study: Study, samples: int, each: int, rng: np.random.Generator) -> pd.DataFrame:
    if study.option == "joint":  # a call measures one outcome, and is slow
        samples, each = samples * 8, 1
    parts = []
    for number in range(samples):
        sample = draw_sample(study, each, rng, same_gaps=True)
        parts.append(_rejections(study, sample).assign(sample=number))
    return pd.concat(parts, ignore_index=True)


def examine_power(study: Study) -> Power | None:
    """Run a study against its rival. There is no verdict if the rival itself finds little."""
    start = time.process_time()
    rng = study.generator(6)
    level, freedom = _rival_level(study, rng)
    study = _shifted(study, _choose_shift(study, freedom, rng))
    power = Power(study, _run(study, *_FIRST_RUN, study.generator(7)), level, freedom, 0)
    if power.results.rival.mean() < 0.5:
        return None
    if (power.factor > _SUSPECT_FACTOR and not power.warned) or power.adjusting_costs:
        power = power._replace(results=_run(study, *_SECOND_RUN, study.generator(8)))
    return power._replace(seconds=time.process_time() - start)


def report_power(found: Sequence[Power | None], verdicts: Verdicts) -> None:
    """List the weak studies, and give the factor by option."""
    powers = [power for power in found if power is not None]
    weak = [power for power in powers if power.weak]
    trials = [power for power in powers if power.study.link == "randomised"]
    costly = [power for power in trials if power.adjusting_costs]
    seconds = sum(power.seconds for power in powers)
    print("\n### Power against the usual test\n")
    print(
        f"{len(powers)} studies, besides {len(found) - len(powers)} whose rival finds little. "
        f"{len(weak)} are weak without a warning. Adjusting costs power in {len(costly)} of "
        f"{len(trials)} trials ({seconds:.0f} s).\n"
    )
    for power in powers:
        if power.weak or power.adjusting_costs:
            print(power)

    rows = []
    for name, belongs in KINDS.items():
        some = [power for power in powers if belongs(power.study)]
        if not some:
            continue
        factors = np.minimum([power.factor for power in some], 99)
        low, median, high = np.quantile(factors, [0.25, 0.5, 0.75])
        over = 100 * np.mean(factors > MOST_FACTOR)
        silent = 100 * np.mean([power.weak for power in some])
        quartiles = f"{low:.2f} to {high:.2f}"
        rows.append((name, len(some), f"{median:.2f}", quartiles, f"{over:.0f}", f"{silent:.0f}"))
        if name in _OPTIONS:
            verdicts.at_most(f"random studies, {name}: median factor of rows", median, MOST_MEDIAN)
    header = ["", "studies", "median", "quartiles", f"over {MOST_FACTOR}, %", "and no warning, %"]
    print_table("The factor by which we need more rows", header, rows)
    share = 100 * len(weak) / max(len(powers), 1)
    verdicts.at_most("random studies: weak without a warning, %", share, 5)
    verdicts.at_most("random studies: trials in which adjusting costs power", len(costly), 0)
