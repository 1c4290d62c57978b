"""Rules, the triggers that they fire, and their webhooks."""
