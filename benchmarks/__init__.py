"""Measurements of quality, speed and memory. Each module prints the tables that the docs show."""
