"""Several columns together, as set on the tuning designs of benchmarks/calibration/joint.py."""

#: The boosted trees. More of them, or larger ones, cost time and found no more.
TREES = {"max_iter": 20, "learning_rate": 0.3, "max_leaf_nodes": 16, "min_samples_leaf": 10}
#: The weights of the three p-values in (J4): the means, the single columns and the model.
TEST_WEIGHTS = (0.5, 0.25, 0.25)
#: More rows would probably raise V if half of the rows give this much less.
STILL_RISING = 0.025
#: A driver is at least this important, as a share of the first one's importance.
LEAST_IMPORTANCE = 0.1
#: Features that are this highly correlated are one driver under two names.
NEAR_COPY = 0.97
