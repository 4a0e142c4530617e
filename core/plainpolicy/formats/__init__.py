"""Models, plans and costs as files. Readers take text, and only ``files`` touches a path."""
