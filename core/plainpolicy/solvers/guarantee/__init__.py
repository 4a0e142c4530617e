"""The best plan that never falls below a floor (Chatterjee et al. 2017).

``supports`` and ``game`` work out what is sure to be had. ``online`` is the paper's G-POMCP, which
decides one step at a time; ``graph`` finds a whole plan, and ``hard`` does so for a budget.
"""
