"""The science: light curves, bands, dust, priors, models, inference, simulation and training."""
