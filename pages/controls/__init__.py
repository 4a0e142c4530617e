"""The inputs that pages are built from: files, forms, tables and sliders."""
