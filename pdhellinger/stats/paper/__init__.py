"""The estimators and the test of Yang & Jones."""
