"""Predict the next seconds at one signal from what it senses."""

from controllers.prediction.car_following import CarModel, simulate
from controllers.prediction.predictor import Prediction, Predictor

__all__ = ["CarModel", "Prediction", "Predictor", "simulate"]
