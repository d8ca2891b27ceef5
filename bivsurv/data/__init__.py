"""Checked samples, the tie rule, and reading files."""
