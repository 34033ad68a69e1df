"""A plan as files: the Ansible project, the flows and the report."""
