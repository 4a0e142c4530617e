"""Plans, and what they earn on a model. Nothing here knows how a plan was found."""
