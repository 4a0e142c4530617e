"""A plan in use: following it through a history, and playing it on a simulated future."""
