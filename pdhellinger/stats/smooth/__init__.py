"""The default test: a rank test of Neyman's smooth family."""
