"""Planning again on the fog nodes of a previous plan."""
