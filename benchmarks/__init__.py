"""Measures the running service on simulated boards in network namespaces. Run it with `make bench` or `make soak`."""
