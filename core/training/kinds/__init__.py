"""Fitting the model of kinds to labelled sources."""
