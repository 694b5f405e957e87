"""Case files: their schema, and reading, changing and validating them."""
