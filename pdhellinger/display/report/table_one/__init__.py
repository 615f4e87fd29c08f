"""The "Table 1" of a paper: every column by the levels of one grouping."""
