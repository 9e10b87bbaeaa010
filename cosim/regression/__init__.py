"""Regression runs: a matrix of designs, simulators and seeds, with JUnit XML and an HTML report."""
