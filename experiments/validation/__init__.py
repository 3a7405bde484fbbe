"""What analytic models predict for a config, and how that compares with SUMO."""

from experiments.validation.case import Case, NotApplicable, Prediction
from experiments.validation.comparison import predict, validate

__all__ = ["Case", "NotApplicable", "Prediction", "predict", "validate"]
