"""What a caller asks: a candidate's points and facts, the priors and the options."""
