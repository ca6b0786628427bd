"""Measurements of quality, speed and memory. Each module prints the tables that the docs show."""

import os

# ONNX Runtime would otherwise report to its makers.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
