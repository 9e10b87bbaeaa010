"""Regression runs."""
