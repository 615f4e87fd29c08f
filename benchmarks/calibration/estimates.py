"""The calibration benchmark's part on estimates and intervals."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..runner import Verdicts, parallel_map, print_table
from .scenarios import HELD_OUT, HELD_OUT_SMALL_LEVELS, MAIN, SMALL_LEVELS, Scenario, normal_means
from .simulate import Accuracy, accuracy, generator, replicate, screen_each

SIZES = (100, 500, 5000)
PLOT = Path(__file__).parents[2] / "docs" / "images" / "calibration.png"
FIGURES = ["bias", "RMSE", "coverage, %", "width", "coarse, %"]


class Task(NamedTuple):
    name: str
    scenario: Scenario
    n: int
    reps: int
    method: str = "loo"


def _measure(task: Task) -> Accuracy:
    rng = generator(task.name, task.n)
    if task.method == "loo":
        table = replicate(task.scenario, task.n, task.reps, rng)
    else:
        table = screen_each(*task.scenario.draw(task.n, task.reps, rng), rng, method=task.method)
    return accuracy(table, task.scenario.truth)


def _run(cases: dict[str, Scenario], n: int, reps: int, method: str = "loo") -> dict[str, Accuracy]:
    tasks = [Task(name, scenario, n, reps, method) for name, scenario in cases.items()]
    return dict(zip(cases, parallel_map(_measure, tasks), strict=True))


def _cells(found: Accuracy) -> list[str]:
    bias, rmse, coverage, width, coarse = found
    return [
        "{:+.4f} ± {:.4f}".format(*bias),
        "{:.4f} ± {:.4f}".format(*rmse),
        f"{100 * coverage[0]:.1f} ± {100 * coverage[1]:.1f}",
        "{:.4f} ± {:.4f}".format(*width),
        f"{100 * coarse[0]:.2f}",
    ]


def _mean(results: dict[str, Accuracy]) -> Accuracy:
    figures = np.array(list(results.values()))
    errors = np.sqrt((figures[..., 1] ** 2).sum(0)) / len(figures)
    return Accuracy(*zip(figures[..., 0].mean(0), errors, strict=True))


def _worst(results: dict[str, Accuracy]) -> tuple[float, str]:
    return min((100 * found.coverage[0], name) for name, found in results.items())


def _seldom_coarse(verdicts: Verdicts, name: str, results: Iterable[Accuracy]) -> None:
    """No level of these scenarios is recorded differently from another."""
    most = max(found.coarse[0] for found in results)
    verdicts.at_most(f"{name}: most samples on the coarse scale, %", 100 * most, 1)


def _summarise(title: str, runs: dict[str, dict[str, Accuracy]]) -> None:
    """Print each run by scenario, and then the runs' means side by side."""
    for run, results in runs.items():
        rows = [(name, *_cells(found)) for name, found in results.items()]
        print_table(f"{title}: {run}", ["scenario", *FIGURES], rows)
    rows = [
        (run, *_cells(_mean(results)), "{:.1f} ({})".format(*_worst(results)))
        for run, results in runs.items()
    ]
    print_table(f"{title}: means", ["", *FIGURES, "worst coverage"], rows)


def scenarios(verdicts: Verdicts) -> None:
    main = {n: _run(MAIN, n, 4000) for n in SIZES}
    held_out = {n: _run(HELD_OUT, n, 2000) for n in SIZES}
    kfold = _run(MAIN, 500, 1000, "kfold")
    runs = {f"n = {n:,}": results for n, results in main.items()}
    _summarise("Main scenarios", runs | {"10-fold, n = 500": kfold})
    _summarise("Held-out scenarios", {f"n = {n:,}": results for n, results in held_out.items()})
    _plot(main, held_out, kfold)

    every = [found for run in (*main.values(), *held_out.values()) for found in run.values()]
    _seldom_coarse(verdicts, "scenarios", every)
    verdicts.at_least("n = 100: worst coverage", _worst(main[100])[0], 88)
    for n, rmse, width in ((500, 0.037, 0.145), (5000, 0.011, 0.045)):
        mean = _mean(main[n])
        verdicts.at_least(f"n = {n:,}: mean coverage", 100 * mean.coverage[0], 93)
        verdicts.at_most(f"n = {n:,}: mean coverage", 100 * mean.coverage[0], 97.5)
        verdicts.at_least(f"n = {n:,}: worst coverage", _worst(main[n])[0], 92)
        verdicts.at_most(f"n = {n:,}: mean RMSE", mean.rmse[0], rmse)
        verdicts.at_most(f"n = {n:,}: mean width", mean.width[0], width)


def small_levels(verdicts: Verdicts) -> None:
    tasks = [
        Task(f"{j} × {rows}, spread {spread}", normal_means(j, spread), j * rows, 1000)
        for j, rows, spread in SMALL_LEVELS
    ]
    tasks += [
        Task(f"held out: {name}", *case, 1000) for name, case in HELD_OUT_SMALL_LEVELS.items()
    ]
    results = parallel_map(_measure, tasks)
    rows = [
        (task.name, f"{task.scenario.truth:.3f}", *_cells(found))
        for task, found in zip(tasks, results, strict=True)
    ]
    print_table("Many small levels", ["levels × rows", "V", *FIGURES], rows)
    worst = min(found.coverage[0] for found in results[: len(SMALL_LEVELS)])
    verdicts.at_least("small levels: worst coverage", 100 * worst, 88)
    null = results[SMALL_LEVELS.index((200, 5, 0))]
    verdicts.at_most("200 × 5, independent: mean estimate", null.bias[0], 0.08)
    _seldom_coarse(verdicts, "small levels", results)


def extreme_sizes(verdicts: Verdicts) -> None:
    """Very small and very large samples, for which no limit is set."""
    runs = {}
    for n, reps in ((20, 2000), (40, 2000), (100_000, 200)):
        cases = {name: case for name, case in MAIN.items() if case.sizes(n).min() >= 5}
        runs[f"n = {n:,} ({len(cases)} scenarios)"] = _run(cases, n, reps)
    runs["n = 100,000, held out"] = _run(HELD_OUT, 100_000, 200)
    _summarise("Other sizes", runs)
    _seldom_coarse(verdicts, "other sizes", [x for run in runs.values() for x in run.values()])


def _plot(
    main: dict[int, dict[str, Accuracy]],
    held_out: dict[int, dict[str, Accuracy]],
    kfold: dict[str, Accuracy],
) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 5.6), layout="constrained")
    styles = [("#E69F00", "^"), ("#0072B2", "o"), ("#009E73", "s")]
    panels = {"Main scenarios": main, "Held-out scenarios": held_out}
    left = 80
    for ax, (title, runs) in zip(figure.subplots(1, 2), panels.items(), strict=True):
        ax.axvline(95, color="0.3", linewidth=1)
        for (n, results), (colour, marker) in zip(runs.items(), styles, strict=True):
            covered = [100 * found.coverage[0] for found in results.values()]
            ax.plot(covered, list(results), marker, color=colour, alpha=0.85, label=f"n = {n:,}")
        if runs is main:
            covered = [100 * found.coverage[0] for found in kfold.values()]
            label = "the paper's 10-fold, n = 500"
            ax.plot(np.maximum(covered, left), list(kfold), "x", color="0.35", label=label)
            for name, value in zip(kfold, covered, strict=True):
                if value < left:
                    ax.text(left + 0.5, name, f"{value:.0f}%", va="center", size=8, color="0.35")
            figure.legend(loc="outside upper center", ncols=4, frameon=False)
        ax.set(title=title, xlabel="coverage of the 95% interval, %", xlim=(left - 0.7, 100.7))
        ax.set_xticks(range(left, 101, 5))
        ax.invert_yaxis()
        ax.grid(axis="y", color="0.92")
    figure.savefig(PLOT, dpi=100)
