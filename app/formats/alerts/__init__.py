"""Surveys' alerts, and brokers' replies."""
