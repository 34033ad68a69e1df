"""Comparing sums of floats with limits: exactly full is allowed, with less slack than the checker gives."""

from fnpp.model.network import Device


def usable_bps(capacity_bps: float) -> float:
    return capacity_bps * (1 + 5e-13)


def meets_limit(device: Device, latency_ms: float) -> bool:
    return latency_ms <= device.max_latency_ms * (1 + 5e-13) + 5e-10
