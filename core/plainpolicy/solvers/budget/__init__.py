"""Plans within a budget, by column generation (Walraven and Spaan 2018).

Put a price on money, and each site's problem becomes an ordinary POMDP. Its best plan is a column
of a small linear program, which mixes the plans so far within the budget and names the next price.
Each price also proves an upper bound.

The budget binds on average, and the best mix may toss a coin at one site. Where no run may
overspend, use the hard budget; for a plan of threshold type, use the grid.
"""
