"""Regenerates docs/paper.md and its plots. Run it as ``python -m scripts.paper_page DATA``."""
