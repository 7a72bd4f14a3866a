"""Moving points to improve a metric."""
