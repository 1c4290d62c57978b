"""What is done to a light curve before any type sees it: finding the event, binning, and scaling the errors."""
