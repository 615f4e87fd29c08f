"""Tied values that belong to single levels: finding them, and measuring past them."""
