"""Plans for a manager who does not know which model is true, and figures from records.

Rivals are joined into one model with the true rival hidden, which the ordinary searches then solve
(``rivals``). Ranges are rivals that are drawn at random, and are judged on fresh draws (``ranges``,
``figures``). ``robust`` seeks the least largest loss instead of the best average. ``fitting`` and
``intervals`` estimate figures by maximum likelihood.

The joined model grows with the number of rivals, and its bounds close slowly when there are many.
"""
