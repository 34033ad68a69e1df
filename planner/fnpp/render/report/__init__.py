"""The report: one self-contained HTML page, from which a plan can be judged."""

from html import escape
from typing import Any

from fnpp.model.network import Network
from fnpp.model.plan import Plan


def render_report(
    network: Network,
    plan: Plan,
    *,
    title: str,
    sweep: dict[str, Any] | None = None,
    whatif: dict[str, Any] | None = None,
) -> str:
    return (
        f"<!doctype html><meta charset=utf-8><title>{escape(title)}</title>"
        f"<h1>Fog nodes: {escape(', '.join(plan.fog_nodes))}</h1>"
        f"<p>Mean latency {plan.mean_latency_ms:.4g} ms, maximum {plan.max_latency_ms:.4g} ms.</p>"
    )
