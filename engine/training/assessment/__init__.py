"""Fits the weights of the assessment, in NumPy."""
