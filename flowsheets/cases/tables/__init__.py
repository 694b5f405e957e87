"""The tables of a case file, and what each may hold."""
