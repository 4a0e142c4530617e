"""The last decision is a Bayesian game, which needs no tree to be kept.

Branch and bound fixes the labels of all members but the last, who gives a best response.
"""

from __future__ import annotations

import numpy as np

from plainpolicy.jit import lean_kernel
from plainpolicy.solvers.team.occupancy import RULE, group_end
from plainpolicy.solvers.team.store import NONE, Store

_PATIENCE = 20_000_000
"""The work after which the game is left to the tree, where the search can be stopped."""


@lean_kernel
def _price(store: Store, index: int, groups: int, changed: int) -> float:
    """The bound for the rule in its tray, after the action of one label or (NONE) all has changed.

    ``game`` has a row for each joint label: its first cell, its payoffs, and the most that each
    reply can earn there. A row for each label follows, with the total of each reply.
    """
    point, last, game = store.points[index], len(store.choices) - 1, store.game
    actions, replies = store.reward.shape[0], store.choices[last]
    row, totals = 1 + actions + replies, groups * (1 + actions + replies)
    mover = store.labels[point.first_label + max(changed, 0)].member
    for group in range(groups):
        cell = np.int64(game[group * row])
        if changed != NONE and store.cells[cell, mover] != changed:
            continue
        most, total = group * row + 1 + actions, totals + store.cells[cell, last] * replies
        for reply in range(replies):
            game[total + reply] -= game[most + reply]
            game[most + reply] = -np.inf
        for others in range(0, actions, replies):
            allowed = True
            for member in range(last):
                fixed = store.trays[RULE, store.cells[cell, member]]
                allowed = allowed and (fixed == NONE or fixed == store.parts[others, member])
            for reply in range(replies if allowed else 0):
                game[most + reply] = max(game[most + reply], game[group * row + 1 + others + reply])
        for reply in range(replies):
            game[total + reply] += game[most + reply]
        store.tally[0].work += actions
    bound = 0.0
    for label in range(point.labels):
        if store.labels[point.first_label + label].member == last:
            total, best = totals + label * replies, 0
            for reply in range(replies):
                best = reply if game[total + reply] > game[total + best] else best
            store.trays[RULE, label] = best
            bound += game[total + best]
    store.tally[0].work += groups + point.labels * replies
    return bound


@lean_kernel
def _lay_out(store: Store, index: int) -> int:
    """Fill in the payoffs. Returns the number of joint labels, or NONE if they do not fit."""
    point, members, game = store.points[index], len(store.choices), store.game
    actions, groups = store.reward.shape[0], 0
    row = 1 + actions + store.choices[members - 1]
    cell, end = np.int64(point.first_cell), point.first_cell + point.cells
    while cell < end:
        if (groups + 1 + 2 * point.labels) * row > len(game):
            return NONE
        last = group_end(store, cell, end)
        for column in range(row):
            game[groups * row + column] = cell if column == 0 else 0.0
        for each in range(cell, last):
            payoffs = store.first[1, store.cells[each, members], 1]
            for action in range(actions):
                game[groups * row + 1 + action] += store.mass[each] * payoffs[action]
        cell, groups = last, groups + 1
    for place in range(point.labels * store.choices[members - 1]):
        game[groups * row + place] = 0.0
    return groups


@lean_kernel
def play_last_step(store: Store, index: int, aim: float) -> bool:
    """Find the best last rule, or show that none earns over ``aim``. False if it takes long."""
    point, tally, game = store.points[index], store.tally[0], store.game
    root, rule, last = store.forks[point.root], store.trays[RULE], len(store.choices) - 1
    groups, actions, until = _lay_out(store, index), store.reward.shape[0], tally.work + _PATIENCE
    if groups == NONE:
        return False
    options = groups * (1 + actions + store.choices[last]) + point.labels * store.choices[last]
    for label in range(point.labels):
        rule[label] = NONE
    bound, ceiling, cut = _price(store, index, groups, np.int64(NONE)), -np.inf, -np.inf
    depth, forward = 0, True
    while depth >= 0:
        if tally.work > until:
            return False
        if depth == point.labels:
            if bound >= root.lower:
                root.lower = bound
                for label in range(point.labels):
                    store.labels[point.first_label + label].last_action = rule[label]
            cut, depth, forward = max(aim, root.lower), depth - 1, False
            continue
        member, own = store.labels[point.first_label + depth].member, options + depth * actions
        if member != last:
            best = 0
            for action in range(store.choices[member]):
                if forward:
                    rule[depth] = action
                    game[own + action] = _price(store, index, groups, depth)
                best = action if game[own + action] > game[own + best] else best
            forward = game[own + best] > cut
            ceiling = ceiling if forward else max(ceiling, game[own + best])
            rule[depth], game[own + best] = best if forward else NONE, -np.inf
            bound = _price(store, index, groups, depth)
        depth += 1 if forward else -1
    root.upper = min(root.upper, max(ceiling, root.lower))
    return True
