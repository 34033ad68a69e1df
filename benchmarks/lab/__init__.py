"""Benchmarks that need the lab, and so root."""
