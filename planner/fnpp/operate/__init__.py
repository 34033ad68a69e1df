"""Deploying, verifying and tearing down: all that the playbooks do on the control machine."""
