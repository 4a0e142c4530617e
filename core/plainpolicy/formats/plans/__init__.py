"""The formats of plans and results. ``reader`` and ``writer`` choose among them."""
