"""Every sentence, figure and table about a plan or a result.

Each is made here, once, as plain text in :mod:`blocks`. The pages, the report and the command line
only render those blocks, so they cannot disagree about what a result says.
"""
