"""From a file's text to the entries of a case."""
