"""What surrounds every page: navigation, sidebar, address, workspace, jobs and cache."""
