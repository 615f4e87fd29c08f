"""The default test, and its permutation form."""
