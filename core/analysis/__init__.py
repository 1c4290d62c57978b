"""What goes beyond the type of one light curve."""
