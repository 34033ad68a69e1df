"""The evaluation of Herrera et al. (section V), rerun from the SNDlib networks that topohub carries."""

from benchmarks.paper.networks import abilene, iiot_network, sdn_network

__all__ = ["abilene", "iiot_network", "sdn_network"]
