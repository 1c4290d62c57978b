"""From a model's evidences to the answer."""
