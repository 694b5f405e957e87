"""The page: a local server, and worker processes that call the verbs."""
