"""Several columns together, through a classifier's held-out scores (docs/method/joint.md)."""
