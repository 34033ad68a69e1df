"""Questions answered by planning many times: which method, how many fog nodes, what if something fails."""
