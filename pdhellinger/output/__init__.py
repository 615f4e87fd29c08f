"""The result's fields, the wording of notes, and the correction."""
