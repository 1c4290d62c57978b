"""What the service decides. Services own transactions, and know nothing of HTTP."""
