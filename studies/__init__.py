"""Many runs that answer one question: sweeps, uncertainty and comparisons."""
