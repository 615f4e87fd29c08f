"""What every layer may use: checks of arguments, shared docstrings and the number of cores."""
