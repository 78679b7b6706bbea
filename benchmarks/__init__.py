"""Measurements, each a command: docs/benchmarks.md."""
