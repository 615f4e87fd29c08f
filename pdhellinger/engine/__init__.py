"""From a request to its outcome: comparisons, and the one loop over them."""
