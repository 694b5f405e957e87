"""The JSON Schema of case files, and the manual's page that is made from it."""
