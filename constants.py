"""Spans of time and US measures, in SI."""

HOUR = 3600.0
DAY = 24 * HOUR
YEAR = 365.25 * DAY
FOOT = 0.3048
GALLON = 3.785411784e-3
