"""Plans for people who must act on what they cannot see."""
