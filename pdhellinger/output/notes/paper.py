"""Notes on the paper's kernel methods."""

WARNINGS = {
    "kernel_too_slow": (
        "kernel densities for {n_levels:,} levels and {n:,} rows would take too long: use "
        'method="loo" with test="smooth", or fewer levels'
    ),
    "folds_too_slow": (
        "kernel densities for {n_levels:,} levels and {n:,} rows in {n_folds:,} folds would take "
        'too long: use method="loo" with test="smooth", or fewer levels or folds'
    ),
    "infinite_values": (
        'infinite values have no kernel density: use transform="rank" or method="loo"'
    ),
    "heavy_tie": (
        "one value fills {share:.0%} or more of a level, which a kernel density fits poorly: use "
        'transform="rank" or method="loo"'
    ),
    "uncovered": (
        "{share:.0%} of a level's held-out rows, on average, lie outside its own kernel density, "
        'which inflates the estimate: use method="loo", transform="rank" or a wider bandwidth'
    ),
}
REMARKS: dict[str, str] = {}
