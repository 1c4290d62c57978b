"""Which candidates are worth a spectrum."""
