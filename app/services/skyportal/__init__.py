"""sntype as an analysis service of SkyPortal."""
