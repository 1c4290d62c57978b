"""Files in a format of their own: classify bodies, SNANA, catalogues and forced photometry."""
