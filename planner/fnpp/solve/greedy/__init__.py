"""The steps that the paper's heuristic and its three baselines share: place, assign, route."""
