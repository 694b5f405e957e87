"""Shows, saves and opens what the verbs return. Each kind of outcome has a folder with a `presenter`."""
