"""Answers in the forms that people and other systems want them."""
