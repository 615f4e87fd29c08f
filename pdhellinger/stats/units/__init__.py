"""Rows that are weighted, clustered, in time order or adjusted: see docs/method/designs.md."""
