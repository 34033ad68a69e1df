"""Building container images, and shipping them as archives."""
