"""A local page for fitting and practice. docs/studio.md shows how its parts fit."""
