"""Optimal plans for a team that cannot confer: heuristic search in the occupancy MDP."""
