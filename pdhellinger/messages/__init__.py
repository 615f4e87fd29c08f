"""The catalogue of notes, their wording, and the warning that carries them."""
