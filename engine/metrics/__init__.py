"""How good a result is: measured against the true large image, or estimated without one."""

from engine.metrics.assessment import Assessment, Reason, assess
from engine.metrics.estimates import SelfTest, Trial, compare, self_test
from engine.metrics.scores import Score, score

__all__ = ["Assessment", "Reason", "Score", "SelfTest", "Trial", "assess", "compare", "score", "self_test"]
