"""The virtual lab: one description, and two backends that build it."""
