"""Plain typed data and the plan checker. No I/O, and nothing beyond the standard library."""
