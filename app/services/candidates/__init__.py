"""Storing, merging and looking up candidates."""
