"""Routes to OpenFlow entries, for the planner, the controller and verification. Standard library only."""
