"""How well a model types labelled light curves."""
