"""Moving points to improve a metric."""

GOALS = ("covering", "design", "rms")
