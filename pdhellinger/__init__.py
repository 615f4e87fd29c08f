"""How strongly does a number depend on a category? Importing this registers ``df.hdep``."""

__version__ = "0.1.0"
