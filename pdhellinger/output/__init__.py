"""The wording of notes, and the correction for multiple testing."""
