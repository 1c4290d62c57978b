"""The interface of a model, and the models behind it."""
