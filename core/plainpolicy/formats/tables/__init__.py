"""Tables of cells as people type them, and the two small tables: costs and histories."""
