"""Run the benchmarks. The exit status is 1 if a figure has become worse; see README.md here."""

import argparse
import sys
import time
from collections.abc import Callable
from importlib import import_module

from .runner import Verdicts

# Each part is a function of the verdicts, as "module.function" in the folder of its suite. It is
# imported when it runs, so that a part needs only its own peers.
SUITES = {
    "calibration": {
        "studies": "studies.studies",
        "advice": "advice.advice",
        "scenarios": "estimates.scenarios",
        "levels": "estimates.small_levels",
        "sizes": "estimates.extreme_sizes",
        "level": "rejections.level",
        "power": "rejections.power",
        "fdr": "rejections.false_discoveries",
        "recording": "recording.recording",
        "populations": "populations.real_populations",
        "notes": "populations.real_notes",
        "kinds": "kinds.kinds",
        "ranges": "ranges.ranges",
        "labels": "labels.labels",
        "few-values": "few_values.few_values",
        "paper": "paper_tables.paper",
        "units-level": "units_calibration.level",
        "units-power": "units_power.power",
        "units-real": "units_real.random_labels",
        "units-maps": "units_real.null_maps",
        "units-notes": "units_real.serial_notes",
        "series-level": "series.level",
        "series-steps": "series.steps",
        "covariates-level": "covariates.level",
        "covariates-curved": "covariates.curved",
        "covariates-real": "covariates.real",
        "covariates-options": "covariates.options",
        "covariates-coverage": "covariates.coverage",
        "covariates-power": "covariates.power",
        "joint-level": "joint.level",
        "joint-estimates": "joint.estimates",
        "joint-power": "joint.power",
        "joint-correlated": "joint.correlated",
        "differences": "summaries.differences",
        "differences-adjusted": "surveys.adjusted_differences",
        "surveys": "surveys.surveys",
        "table-one": "table_one.agreement",
        "changes-faults": "changes.faults",
        "changes-halves": "changes.random_halves",
        "changes-agreement": "changes.agreement",
        "changes-level": "changes.level",
    },
    "speed": {
        "tall": "long.tall",
        "wide": "wide.wide",
        "sparse": "wide.sparse_features",
        "markers": "wide.markers",
        "small": "long.small",
        "huge": "long.huge",
        "import": "long.start_up",
        "ties": "ties_cost.cost",
        "units": "units_speed.speed",
        "options": "explain.explain",
        "covariates": "covariates.covariates",
        "joint": "joint.joint",
        "bins": "joint.bins",
        "summary": "first_look.first_look",
        "changes-growth": "changes.growth",
        "changes-file": "changes.large_file",
        "evidently": "changes.against_evidently",
        "scale": "scale.scale",
        "dask": "dask_cluster.dask_cluster",
    },
}
# The first two need gigabytes of memory or of disk, and Evidently needs pandas 2.
ON_REQUEST = ("scale", "dask", "evidently")


def part(suite: str, name: str) -> Callable[[Verdicts], None]:
    module, function = SUITES[suite][name].split(".")
    return getattr(import_module(f".{suite}.{module}", __package__), function)


def chosen(suite: str, names: list[str]) -> list[str]:
    """The parts with these names. "units" also stands for every part named "units-…"."""
    parts = SUITES[suite]
    found = [[each for each in parts if name in (each, each.split("-")[0])] for name in names]
    if not all(found):
        sys.exit(f"Unknown part {names[found.index([])]!r}. Choose from {', '.join(parts)}.")
    everything = [each for each in parts if each not in ON_REQUEST]
    return list(dict.fromkeys(each for some in found for each in some)) or everything


def run(suite: str, name: str) -> Verdicts:
    start = time.perf_counter()
    verdicts = Verdicts()
    if suite == "speed":
        from threadpoolctl import threadpool_limits

        function = part(suite, name)  # the limit reaches only the libraries that are loaded
        with threadpool_limits(1):
            function(verdicts)
    else:
        part(suite, name)(verdicts)
    print(f"\nThe part {name!r} took {(time.perf_counter() - start) / 60:.1f} minutes.")
    return verdicts


def main(arguments: list[str] | None = None) -> int:
    listing = "\n\n".join(f"{suite}: {' '.join(parts)}" for suite, parts in SUITES.items())
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__, epilog=listing)
    parser.add_argument("suite", choices=SUITES)
    parser.add_argument("parts", nargs="*", metavar="PART", help="by default, the whole suite")
    given = parser.parse_args(arguments)
    verdicts = Verdicts()
    for name in chosen(given.suite, given.parts):
        found = run(given.suite, name)
        if given.suite == "speed" and found.failed:  # a busy moment is no regression
            print("\nA figure is beyond its limit, so the part runs again.")
            found.keep_better(run(given.suite, name))
        verdicts.figures += found.figures
    return verdicts.report()


if __name__ == "__main__":
    sys.exit(main())
