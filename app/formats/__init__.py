"""Readers of alerts, tables and files, and writers of answers.

A reader raises nothing but `InvalidInputError` for what it is given, and leaves a notice for all it drops or assumes.
"""
