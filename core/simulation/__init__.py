"""Supernovae drawn from a model's priors, and observed as a survey would observe them."""

from sntype.core.simulation.sample import simulate_object
from sntype.core.simulation.survey import SURVEYS, Survey, load_survey

__all__ = ["SURVEYS", "Survey", "load_survey", "simulate_object"]
