"""Draws docs/elements.md and docs/figures from the relay's own code: `python -m docs.draw`."""
