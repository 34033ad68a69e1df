"""How the studies write their figures, in tables and plots alike."""


def format_gap(gap: float) -> str:
    return "<0.1%" if 0 < gap < 0.001 else f"{gap:.1%}"


def format_seconds(seconds: float) -> str:
    return f"{seconds:.3f} s" if seconds < 1 else f"{seconds:.1f} s"


def format_status(status: str) -> str:
    return "no plan" if status == "unknown" else status


def format_fog_count(count: int) -> str:
    return f"{count} fog node{'s' * (count != 1)}"
