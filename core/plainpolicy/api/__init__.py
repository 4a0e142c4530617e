"""One module for each question. The pages and the command line both call these."""
