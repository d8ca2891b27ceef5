"""Speed and memory beside each installed peer: `python -m bivsurv.validation.benchmarks`, or `make bench`."""
