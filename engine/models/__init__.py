"""Other people's models, as methods. engine/README.md describes the design."""

from engine.models.loading import SUFFIXES, check_model, load_model

__all__ = ["SUFFIXES", "check_model", "load_model"]
