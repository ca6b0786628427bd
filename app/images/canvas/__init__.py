"""Padding a picture to a box, and laying its transparency on a background colour."""
