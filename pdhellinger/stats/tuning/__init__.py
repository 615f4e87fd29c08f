"""The constants that were set by simulation, each with its meaning, equation and benchmark.

Run that benchmark after changing one. Cache sizes and limits stay where they are used.
"""
