"""The caption of a Table 1, its footnotes, and its sentences for a methods section."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ....engine.table_one import Study
from ....messages.wording import counted
from ....options import Options
from ....stats.classic import SIMULATIONS
from ... import captions
from ...results import Results
from ...text import as_text
from ..sentences import Paragraph, Sentence, about
from .choices import Choices, beyond_difference
from .lines import Line

MEASURED = ("estimate", "pvalue_adj")
_TESTS = {
    "welch": "Means were compared by Welch's t test.",
    "anova": "Means were compared by one-way analysis of variance.",
    "rank_sum": "Ranks were compared by the Wilcoxon rank-sum (Mann-Whitney) test.",
    "kruskal": "Ranks were compared by the Kruskal-Wallis test.",
    "chi_squared": "Counts were compared by Pearson's chi-squared test.",
    "yates": "Two-by-two tables had the chi-squared test with Yates's correction.",
    "fisher": "Fisher's exact test was used for {names}.",
    "simulated_fisher": (
        f"Fisher's exact test, on {SIMULATIONS:,} simulated tables, was used for {{names}}."
    ),
    "untested": "No test was possible for {names}.",
}


@dataclass(frozen=True)
class Legend:
    """What there is to say about a table of these `lines`. `subjects` has each one's variable."""

    lines: Sequence[Line]
    subjects: Sequence[str]
    study: Study
    levels: Sequence[str]  # the headings of those that are shown
    choices: Choices
    options: Options
    settings: Mapping[str, Any]

    @cached_property
    def _rows(self) -> Mapping[Any, list[int]]:
        """The rows that have each fact."""
        rows = defaultdict(list)
        for at, line in enumerate(self.lines):
            for fact in line.facts:
                rows[fact].append(at)
        return dict(rows)

    def _of(self, fact: Any, text: str, *columns: str) -> Iterator[Sentence]:
        """The sentence, if a row has that fact."""
        if fact in self._rows:
            yield about(text, *columns, rows=self._rows[fact])

    def caption(self, title: str, results: Results | None) -> Paragraph:
        """The title, and what is needed to read the marks."""
        sentences: list[str] = [title]
        if results is None:
            return Paragraph.of([*sentences, *self._design()])
        sentences.append(about(captions.scale(self.settings), "estimate"))
        sentences += self._design()
        significant, *others = captions.marks(results, self.settings)
        sentences.append(about(significant, "estimate").having(also="pvalue_adj"))
        return Paragraph.of(sentences + [about(text, "estimate") for text in others])

    def _design(self) -> Iterator[str]:
        """Each setting stands with the columns that it has a bearing on."""
        everywhere = ("weights", "freq_weights", "bins")
        of_errors = ("cluster", "strata")
        rest = self.settings.keys() - {*everywhere, *of_errors}
        groups = ((everywhere, ()), (of_errors, (*MEASURED, "difference")), (rest, MEASURED))
        for names, columns in groups:
            own = {name: self.settings.get(name) for name in names}
            yield from (about(text, *columns) for text in captions.allowed_for(own))

    def remarks(self) -> list[str]:
        """The footnotes, a paragraph for each topic."""
        topics = (
            self._figures(),
            self._difference(),
            self._smd(),
            self._pvalue(),
            self._classic(),
            self._abbreviations(),
        )
        return [paragraph for topic in topics if (paragraph := Paragraph.of(topic))]

    def methods(self) -> list[str]:
        """The sentences on all but V, which has those of any result."""
        sentences = [
            *self._of("mean", "Means are given with standard deviations."),
            *self._of("median", "Medians are given with quartiles."),
            *self._of("counts", "Categories are given as counts and percentages."),
            *self._weighting(),
        ]
        sentences += self._difference_methods()
        sentences += self._smd("The standardised mean difference is")
        sentences += self._classic("The classic p-values are from SciPy, and")
        return sentences

    def _figures(self) -> Iterator[str]:
        if self.choices.percent == "row":
            yield from self._of("counts", "Percentages are of each row's total.")
        yield from self._of("missing labels", "Percentages leave out missing values.")
        for fact in self._rows:
            if isinstance(fact, tuple):
                yield from self._of(fact, f"Yes/no rows count the value {fact[1]}.")
        yield from self._weighting()
        if self.options.uses("adjust"):
            yield "The levels' figures are as observed."
            yield about("V and p are adjusted.", *MEASURED)
        if len(self.levels) < self.study.n_levels:
            shown = f"The {len(self.levels):,} largest of the {self.study.n_levels:,} levels"
            yield f"{shown} are shown." if len(self.levels) > 1 else "The largest level is shown."
            yield about("The overall column includes all.", "overall")
            yield about("V compares all.", "estimate")
            yield about("The tests compare all.", "pvalue_adj", "classic")

    def _weighting(self) -> Iterator[str]:
        whole = self.study.whole
        if whole.observed.weights is None:
            return
        yield "Counts are of rows. Percentages, means and quartiles are weighted."
        if weightless := whole.count(whole.observed.weights == 0):
            yield f"The counts include {counted(weightless, 'row')} with no weight."

    def _difference(self) -> Iterator[str]:
        if "difference" not in self.choices.show or self.study.n_levels != 2:
            return
        if lacking := beyond_difference(self.options):
            yield f"No difference is given, as its interval could not allow for {lacking}."
            return
        units = {"difference in means": "means", "difference in shares": "percentage points"}
        used = [unit for fact, unit in units.items() if fact in self._rows]
        if used and len(self.levels) == 2:
            first, second = self.levels
            text = f"Difference: {second} minus {first}, in {' or '.join(used)}."
            yield about(text, "difference")
            if self.options.uses("adjust"):
                covariates = as_text(self.settings["adjust"])
                text = f"It is adjusted for {covariates}, and so is not that of the figures shown."
                yield about(text, "difference")
                text = "Like V, it speaks for the rows whose covariates occur in both levels."
                yield about(text, "difference")
            yield about("Its intervals are not corrected for multiple testing.", "difference")
        if self.choices.percent == "row":
            text = "It compares the percentages of each column."
            yield from self._of("difference in shares", text, "difference")
        skewed = dict.fromkeys(self.subjects[at] for at in self._rows.get("skewed", ()))
        text = f"A few large values carry the mean of {', '.join(skewed)}"
        yield from self._of(
            "skewed", f"{text}, a skew that can make the interval too narrow.", "difference"
        )
        columns = ["difference"] if used else []
        yield from self._of("no mean", "No difference is given without a mean.", *columns)
        whole = self.study.whole
        if whole.observed.clusters is not None and (
            rows := whole.count(whole.observed.clusters < 0)
        ):
            yield about(f"It leaves out {counted(rows, 'row')} without a cluster.", "difference")

    def _difference_methods(self) -> Iterator[str]:
        if self.options.uses("adjust"):
            text = (
                "Differences were adjusted for the covariates with overlap weights, by regressing "
                "the residuals of the outcome on those of the group, and have sandwich intervals."
            )
            yield about(text, "difference")
        elif self.options.uses("strata"):
            text = (
                "The intervals of differences are from Taylor linearisation within the strata, and "
                "for percentages of few events from Newcombe's method."
            )
            yield about(text, "difference")
        else:
            yield from self._plain_difference_methods()

    def _plain_difference_methods(self) -> Iterator[str]:
        means = (
            "Differences in means have Welch's interval, which reaches further on one side where "
            "the values are skewed and the groups differ in size."
        )
        shares = "Differences in percentages have Newcombe's interval."
        yield from self._of("difference in means", means, "difference")
        yield from self._of("difference in shares", shares, "difference")
        allowed = {"weights": "the weights", "cluster": "the clusters"}
        if used := [text for name, text in allowed.items() if self.options.uses(name)]:
            text = f"These intervals allow for {' and '.join(used)} by a linearised variance."
            yield about(text, "difference")

    def _smd(self, lead: str = "SMD: standardised mean difference,") -> Iterator[str]:
        if len(self.levels) == 2:
            first, second = self.levels
            scale = "over the root of the mean of their variances"
            yield about(f"{lead} {second} minus {first}, {scale}.", "smd")
            yield from self._of("two labels", "Of two categories it is for the second.", "smd")
        else:
            yield about(f"{lead} the largest between two of the levels shown.", "smd")
        many = "Of more than two categories it is the Mahalanobis distance, which has no sign."
        yield from self._of("many labels", many, "smd")
        if self.options.uses("weights"):
            yield about("Its means are weighted, and its variances are not.", "smd")

    def _pvalue(self) -> Iterator[str]:
        heading = captions.summary_headings(self.settings)["pvalue_adj"]
        test = "the test of any difference between the distributions, not only in the mean"
        yield about(f"{heading}: {test}.", "pvalue_adj")
        if self.options.correction:
            name = captions.correction_name(self.options.correction)
            yield about(f"It has the {name} correction.", "pvalue_adj").having(unless=["estimate"])
        if self.options.joint:
            text = "That of all columns together is a single test, and uncorrected."
            yield about(text, "pvalue_adj")

    def _classic(self, lead: str = "") -> Iterator[str]:
        tests = [test for test in _TESTS if test in self._rows]
        if not lead:
            lead = "The classic p-values" if "pvalue" in self.choices.show else "The p-values"
        if tests:
            yield about(f"{lead} are not corrected for multiple testing.", "classic")
        for test in tests:
            rows = self._rows[test]
            names = "; ".join(dict.fromkeys(self.subjects[row] for row in rows))
            yield about(_TESTS[test].format(names=names), "classic", rows=rows)

    def _abbreviations(self) -> Iterator[str]:
        yield about("CI: confidence interval.", "difference", "estimate")
        yield from self._of("median", "Q1, Q3: first and third quartiles.")
        yield from self._of("mean", "SD: standard deviation.")
