"""Cosmology, dust, redshifts and positions on the sky."""
