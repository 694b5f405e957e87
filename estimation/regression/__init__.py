"""Nonlinear least squares, confidence intervals and model selection, for any model."""
