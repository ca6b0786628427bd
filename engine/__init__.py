"""Enlarges images: arrays in, arrays out. The names here and in `engine.metrics` are the public ones."""

from engine import metrics
from engine.diagnosis import Diagnosis, diagnose
from engine.driver import Upscaled, upscale, upscale_with_report
from engine.errors import InputError
from engine.methods import METHODS
from engine.methods.method import Method
from engine.models import load_model
from engine.selection.notes import Note
from engine.sizing import output_size
from engine.threads import cpu_count
from engine.tiles import tile_map
from engine.warmup import warm_up

__all__ = [
    "METHODS",
    "Diagnosis",
    "InputError",
    "Method",
    "Note",
    "Upscaled",
    "cpu_count",
    "diagnose",
    "load_model",
    "metrics",
    "output_size",
    "tile_map",
    "upscale",
    "upscale_with_report",
    "warm_up",
]
