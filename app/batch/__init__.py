"""Classifying files of any size: streamed, in parallel, and able to resume."""
