"""The explorer: one script for each page, and the parts that they share."""
