"""A Table 1 of a real trial and of a real cohort, figure by figure against tableone."""

import re
import warnings
from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd

from ..runner import Verdicts, print_table
from .real_frames import load

_SHOWN = ["overall", "smd", "classic"]


class Study(NamedTuple):
    frame: pd.DataFrame
    by: str
    labels: list[str]
    means: list[str]
    medians: list[str]

    def ours(self, **options: Any) -> Any:
        statistics = dict.fromkeys(self.means, "mean") | dict.fromkeys(self.medians, "median")
        statistics |= dict.fromkeys(self.labels, "counts")
        options = {"show": _SHOWN, "statistics": statistics, **options}
        return self.frame.hdep.summary(list(statistics), by=self.by, **options)

    def theirs(self, **options: Any) -> Any:
        from tableone import TableOne

        columns = [*self.means, *self.medians, *self.labels]
        options |= {"categorical": self.labels, "nonnormal": self.medians, "groupby": self.by}
        with warnings.catch_warnings(action="ignore"):
            return TableOne(self.frame, columns, pval=True, smd=True, include_null=False, **options)


def studies() -> dict[str, Study]:
    trial = load("survival/pbc").dropna(subset="trt")
    trial["trt"] = trial["trt"].map({1: "drug", 2: "placebo"})
    trial = trial.astype(dict.fromkeys(["ascites", "hepato", "spiders", "stage"], int))
    cohort = load("causaldata/nhefs")
    cohort["qsmk"] = cohort["qsmk"].map({0: "kept on", 1: "quit"})
    return {
        "PBC trial": Study(
            trial,
            "trt",
            labels=["sex", "ascites", "hepato", "spiders", "edema", "stage"],
            means=["age", "albumin", "platelet", "protime"],
            medians=["bili", "chol", "copper", "alk.phos", "ast", "trig"],
        ),
        "NHEFS cohort": Study(
            cohort,
            "qsmk",
            labels=["sex", "race", "education", "exercise", "active", "alcoholfreq", "asthma"],
            means=["age", "wt71", "ht", "sbp", "dbp", "cholesterol"],
            medians=["smokeintensity", "smokeyrs", "income"],
        ),
    }


def _numbers(cell: Any) -> list[str]:
    return re.findall(r"-?[\d.]+", re.sub(r"(?<=\d),(?=\d{3}\b)", "", str(cell)))


def _compared(study: Study) -> Iterator[tuple[str, str, bool]]:
    """Each figure's kind and variable, and whether it agrees to the decimals that both show."""
    ours = study.ours().data
    titles = ours["variable"]
    variables = titles.mask(titles.str.startswith("\u00a0")).ffill().str.split(",").str[0]
    labels = titles.str.strip().where(titles.str.startswith("\u00a0"), "")
    ours.index = pd.MultiIndex.from_arrays([variables, labels])
    theirs = study.theirs(decimals=8).tableone.droplevel(0, axis=1)
    levels = sorted(study.frame[study.by].unique())
    (smd,) = (name for name in theirs if name.startswith("SMD"))
    for (title, label), cells in theirs.iterrows():
        name = title.split(",")[0]
        own = ours.loc[(name, str(label).removesuffix(".0"))]
        for column in ("Overall", *levels):
            shown = _numbers(own["overall" if column == "Overall" else column])
            exact = map(float, re.findall(r"-?[\d.]+", str(cells[column])))
            for text, value in zip(shown, exact, strict=True):
                margin = 0.5 * 10.0 ** -len(text.partition(".")[2]) + 1e-7
                yield "levels and overall", name, abs(float(text) - value) <= margin
        first = ours.loc[(name, "")]
        if cells["P-Value"]:
            yield "classic p", name, str(first["classic"]) == cells["P-Value"]
        if cells[smd]:  # tableone gives the SMD of labels no sign
            value = abs(first["smd"]) if name in study.labels else first["smd"]
            yield "SMD", name, cells[smd] == (f"{value:.3f}" if abs(value) >= 0.001 else "<0.001")
        if cells["Missing"]:
            yield "missing", name, ours.loc[(name, "Missing"), "overall"] == f"{cells['Missing']:,}"


def agreement(verdicts: Verdicts) -> None:
    rows, agreed = [], []
    for title, study in studies().items():
        found = list(_compared(study))
        for kind, count in Counter(kind for kind, _, _ in found).items():
            odd = [name for own, name, same in found if own == kind and not same]
            rows.append([title, kind, f"{count - len(odd)} of {count}", ", ".join(odd)])
        agreed += [same for _, _, same in found]
    print_table("Figures that equal tableone's", ["study", "figures", "equal", "differ in"], rows)
    share = sum(agreed) / len(agreed)
    verdicts.at_least("Table 1: share of figures that agree with tableone", share, 1)
