"""Measures control quality on recordings, and chooses settings: see docs/evaluation.md."""
