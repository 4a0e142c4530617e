"""Plans within a budget that comes year by year.

On average, this is column generation with one row and one price of money for each year
(``average``). Its best mix draws lots, so a beam search builds a plan that does not (``single``).
A hard limit forbids each action that cannot be paid for, and with carry-over the money saved joins
the state (``hard``).

All three need a horizon. For one total over all time, use the ordinary budget.
"""
