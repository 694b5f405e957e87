"""Forecasts an operating plant's next change-out from its own records."""
