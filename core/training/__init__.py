"""Fitting a population model to labelled light curves."""
