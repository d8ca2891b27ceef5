"""Comparisons with R: the bridge, the calls, and R's recorded outputs."""
