"""The result's fields, the wording of notes, the correction and the tidy table."""
