"""Arrays in, numbers out. This package needs NumPy and SciPy only, and sees no labels."""
