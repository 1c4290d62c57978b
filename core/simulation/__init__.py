"""Supernovae drawn from a model's priors, and observed as a survey would observe them."""

from core.simulation.sample import label_of, simulate_object
from core.simulation.survey import SURVEYS, Survey, load_survey

__all__ = ["SURVEYS", "Survey", "label_of", "load_survey", "simulate_object"]
