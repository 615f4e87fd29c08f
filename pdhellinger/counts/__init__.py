"""Summaries of rows that add up, so that the rows need never be in one place."""
