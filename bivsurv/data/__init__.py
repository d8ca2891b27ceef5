"""Checked samples, the tie rule and the cells."""
