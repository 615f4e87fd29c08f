import numpy as np
import pandas as pd
import pytest

import pdhellinger


@pytest.mark.parametrize("seed", range(5))
def test_galaxies_fall_inside_the_papers_interval(data_dir, seed):
    galaxies = pd.read_csv(data_dir / "red_spirals.csv")
    result = pdhellinger.hellinger_dependence(
        galaxies["fracdeV"], galaxies["type"], method="kfold", test="normal", rng=seed
    )
    assert 0.348 < result.estimate < 0.422
    assert result.pvalue < 1e-10


@pytest.mark.parametrize("kernel", ["epanechnikov", "gaussian"])
def test_skewed_insurance_payments_stay_near_a_lognormal_fit(data_dir, kernel):
    claims = pd.read_csv(data_dir / "swedish_motor_insurance.csv").query("Payment > 0")
    assert claims["Make"].value_counts().sort_index().tolist() == [
        227, 205, 178, 155, 206, 212, 197, 173, 244
    ]  # fmt: skip
    logs = np.log(claims["Payment"]).groupby(claims["Make"])
    mean, var = logs.mean().to_numpy(), logs.var().to_numpy()
    a, b = np.triu_indices(len(mean), 1)
    shape = np.sqrt(2 * np.sqrt(var[a] * var[b]) / (var[a] + var[b]))
    fit = np.mean(shape * np.exp(-((mean[a] - mean[b]) ** 2) / (4 * (var[a] + var[b]))))

    method = pdhellinger.KFoldKDE(kernel=kernel)
    result = pdhellinger.hellinger_dependence(
        claims["Payment"], claims["Make"], method=method, rng=0
    )
    low, high = result.bhattacharyya_interval(0.9999)
    assert low < fit < high
