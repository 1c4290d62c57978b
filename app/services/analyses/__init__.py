"""Analyses of one light curve or of a sample, and simulations. None of them stores anything."""
