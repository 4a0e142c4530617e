"""What the pages share. docs/pages.md shows how a page is put together from these parts."""
