"""From a definition or an element set to an orbit."""
