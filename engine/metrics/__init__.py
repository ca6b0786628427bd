"""How good a result is: measured against the true large image, or estimated without one."""

from engine.metrics.estimates import SelfTest, Trial, compare, self_test
from engine.metrics.scores import Score, score

__all__ = ["Score", "SelfTest", "Trial", "compare", "score", "self_test"]
