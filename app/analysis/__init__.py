"""Simulations and analyses of whole samples, spread over processes, for the commands."""
