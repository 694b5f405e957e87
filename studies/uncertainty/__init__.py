"""Monte Carlo studies: drawing the samples, and summarising their results."""
