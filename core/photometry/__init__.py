"""Bands, points and light curves, and the cleaning that leads from rows to them."""
