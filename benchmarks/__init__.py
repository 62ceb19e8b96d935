"""Accuracy, speed and load, each measured beside a peer in one run. See docs/benchmarks.md."""
