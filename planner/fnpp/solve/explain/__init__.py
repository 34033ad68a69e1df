"""Why no plan exists, and the smallest change that would make one."""

from fnpp.model.network import Network


def explain(network: Network, seconds: float) -> str:
    return "no plan meets every capacity and latency limit"
