"""Numbers and dates that were left as text, and files that were read wrongly."""
