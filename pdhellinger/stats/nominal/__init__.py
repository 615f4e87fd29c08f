"""Label columns on the measured side: the same measure, with a sum for the integral."""
