"""The forms that a plan can take, and the changes to them that need no model."""
