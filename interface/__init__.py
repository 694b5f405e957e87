"""The command line and the reports. No physics lives here."""
