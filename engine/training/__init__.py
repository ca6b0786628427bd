"""Builds the oriented method's banks from a seed and synthetic scenes: `python -m engine.training`."""
