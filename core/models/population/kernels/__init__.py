"""The compiled sums over each component's parameters."""
