"""The demo: ``python -m pdhellinger`` prints a matrix for a real data set."""

import pandas as pd

_NAMES = {
    "vote": "vote",
    "PID": "party",
    "educ": "education",
    "age": "age",
    "income": "income",
    "selfLR": "left_right",
    "TVnews": "tv_news",
}


def main() -> None:
    """Print the matrix for the 1996 American National Election Study, strongest pairs first."""
    from statsmodels.datasets import anes96

    voters = anes96.load_pandas().data[list(_NAMES)].rename(columns=_NAMES)
    table = voters.hdep.matrix(["vote", "party", "education"])
    print(f"{len(voters)} voters in the 1996 American National Election Study (from statsmodels)")
    print('\n>>> voters.hdep.matrix(["vote", "party", "education"])\n')
    print(_readable(table.sort_values("estimate", ascending=False)))
    print(
        "\nestimate: 0 if the number has the same distribution in every level, 1 if no two overlap."
        "\n*: dependent at a false discovery rate of 5% (Benjamini-Hochberg)."
    )


def _readable(table: pd.DataFrame) -> str:
    lines = [f"{'categorical':12} {'continuous':11} estimate  95% interval  adjusted p"]
    for row in table.itertuples():
        pvalue = "<0.001" if row.pvalue_adj < 0.001 else f"{row.pvalue_adj:.3f}"
        line = (
            f"{row.categorical:12} {row.continuous:11} {row.estimate:8.2f}  "
            f"[{row.ci_low:.2f}, {row.ci_high:.2f}]  {pvalue:>10} {'*' if row.reject else ' '} "
            f"{'#' * round(20 * row.estimate)}"
        )
        lines.append(line.rstrip())
    return "\n".join(lines)


if __name__ == "__main__":
    main()
