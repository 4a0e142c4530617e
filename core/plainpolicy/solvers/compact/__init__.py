"""Small plans: the algorithms of Dujardin, Dietterich and Chadès (2017), and two that go further.

The paper's methods (``alpha_min_2``, ``stepwise``) keep the N vectors that lie closest to the full
value function. A kept vector counts on the dropped ones being used later, so the N alone can earn
far less than they promise. ``graph_search`` and ``by_earnings`` aim at what the plan earns instead.
"""
