"""Notes on the kernel methods of Yang and Jones."""

from ..entry import WARNING, Entry

TITLE = "The paper's methods"

ENTRIES = (
    Entry(
        "kernel_too_slow",
        WARNING,
        wording=(
            "kernel densities for {n_levels:,} levels and {n:,} rows would take too long: use "
            'method="loo" with test="smooth", or fewer levels'
        ),
        meaning="There are too many levels, rows or folds for kernel densities.",
        gist='kernel densities would take too long: use method="loo" with test="smooth"',
        variants={
            "folds": (
                "kernel densities for {n_levels:,} levels and {n:,} rows in {n_folds:,} folds "
                'would take too long: use method="loo" with test="smooth", or fewer levels or '
                "folds"
            ),
        },
    ),
    Entry(
        "infinite_values",
        WARNING,
        wording='infinite values have no kernel density: use transform="rank" or method="loo"',
        meaning="A kernel density needs finite values, so nothing is computed.",
    ),
    Entry(
        "heavy_tie",
        WARNING,
        wording=(
            "one value fills {share:.0%} or more of a level, which a kernel density fits poorly: "
            'use transform="rank" or method="loo"'
        ),
        meaning="A kernel density spreads a point mass over its neighbours.",
        gist=(
            "one value fills much of a level, which a kernel density fits poorly: use "
            'transform="rank" or method="loo"'
        ),
    ),
    Entry(
        "uncovered",
        WARNING,
        wording=(
            "{share:.0%} of a level's held-out rows, on average, lie outside its own kernel "
            'density, which inflates the estimate: use method="loo", transform="rank" or a wider '
            "bandwidth"
        ),
        meaning="Rows outside their own level's density count as having no overlap.",
        gist=(
            "many held-out rows lie outside their own kernel density, which inflates the estimate"
        ),
    ),
    Entry(
        "paper_on_ties",
        WARNING,
        wording=(
            "the levels repeat different values, as if they were rounded differently: this method "
            "may take that for dependence (method='loo' looks past it, and gives {coarse:.2f})"
        ),
        meaning=(
            "The levels seem to be rounded differently, which a kernel estimator may take for "
            "dependence."
        ),
        gist=(
            "the levels repeat different values, as if they were rounded differently: this method "
            "may take that for dependence"
        ),
    ),
    Entry(
        "normal_test_on_ties",
        WARNING,
        wording="test='normal' may take these ties for dependence",
        meaning=(
            "The levels seem to be rounded differently, which the paper's test may take for "
            "dependence."
        ),
    ),
)
