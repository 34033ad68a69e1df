"""The default solver against its targets, the paper's MILP and spopt."""
