"""From a request to its answer, with no web and no database."""
