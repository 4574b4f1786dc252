"""The event loops that NumPy cannot vectorise, compiled by numba.

They draw nothing: every random input comes in as an array. They share this file with their heap
because numba's cache notices a change only in the file of the function that is called.
"""

import numpy as np
from numba import njit

from simverdict.models.variates import Floats, Integers

# Positions in jobshop.DISCIPLINES and jobshop.RULES.
_WAITED, _ENTERED, _SHORTEST, _LONGEST_QUEUE, _RANDOM = range(5)


@njit(cache=True, inline="always")
def _push(keys: Floats, items: Integers, base: int, size: int, key: float, item: int) -> None:
    """Add an item to the binary min-heap of `size` entries that starts at `base`."""
    at = size
    while at > 0:
        parent = (at - 1) >> 1
        if keys[base + parent] <= key:
            break
        keys[base + at], items[base + at] = keys[base + parent], items[base + parent]
        at = parent
    keys[base + at], items[base + at] = key, item


@njit(cache=True, inline="always")
def _replace(keys: Floats, items: Integers, base: int, size: int, key: float, item: int) -> None:
    """Put an item in the place of the heap's first, and restore the order."""
    at, child = 0, 1
    while child < size:
        if child + 1 < size:
            child += int(keys[base + child + 1] < keys[base + child])
        if key <= keys[base + child]:
            break
        keys[base + at], items[base + at] = keys[base + child], items[base + child]
        at, child = child, 2 * child + 1
    keys[base + at], items[base + at] = key, item


@njit(cache=True, inline="always")
def _pop(keys: Floats, items: Integers, base: int, size: int) -> None:
    """Drop the heap's first item."""
    _replace(keys, items, base, size - 1, keys[base + size - 1], items[base + size - 1])


@njit(cache=True)
def shop(
    arrival: Floats,
    first: Integers,
    centre: Integers,
    duration: Floats,
    lot: Floats,
    machines: Integers,
    labour: int,
    discipline: int,
    rule: int,
    wanted: int,
) -> Floats:
    """The times in system of the first `wanted` jobs, or nothing if the other jobs are too few.

    Job j has operations ``first[j]`` to ``first[j + 1] - 1``, each with a `centre`, a `duration`
    and, for the random rule, a `lot` that the worker who finishes it draws. The jobs after the
    wanted ones keep the shop loaded until those have left, and set the room in each queue.
    """
    centres, room = machines.size, arrival.size - wanted
    spent = np.empty(wanted)
    operation = first.copy()
    joined = np.empty(arrival.size)
    free = machines.copy()
    waiting = np.zeros(centres, np.intp)
    keys, queued = np.empty(centres * room), np.empty(centres * room, np.intp)
    ends, worked = np.empty(labour), np.empty(labour, np.intp)
    busy = entered = done = 0
    draw = 0.0
    while done < wanted:
        if entered == arrival.size:
            return spent[:0]
        if busy == 0 or arrival[entered] < ends[0]:
            now, job = arrival[entered], entered
            entered += 1
        else:
            now, job = ends[0], worked[0]
            _pop(ends, worked, 0, busy)
            busy -= 1
            free[centre[operation[job]]] += 1
            if rule == _RANDOM:
                draw = lot[operation[job]]
            operation[job] += 1

        if operation[job] < first[job + 1]:
            at = centre[operation[job]]
            if waiting[at] == room:
                return spent[:0]
            joined[job] = key = now
            if discipline == _ENTERED:
                key = arrival[job]
            elif discipline == _SHORTEST:
                key = duration[operation[job]]
            _push(keys, queued, at * room, waiting[at], key, job)
            waiting[at] += 1
        elif job < wanted:
            spent[job] = now - arrival[job]
            done += 1

        while busy < labour:
            chosen, candidates, lowest, tied = -1, 0, np.inf, np.inf
            for at in range(centres):
                if waiting[at] == 0 or free[at] == 0:
                    continue
                candidates += 1
                head = queued[at * room]
                score = joined[head]
                if rule == _ENTERED:
                    score = arrival[head]
                elif rule == _SHORTEST:
                    score = duration[operation[head]]
                elif rule == _LONGEST_QUEUE:
                    score = -waiting[at]
                if score < lowest or (score == lowest and joined[head] < tied):
                    chosen, lowest, tied = at, score, joined[head]
            if candidates == 0:
                break
            if rule == _RANDOM and candidates > 1:
                chosen, skip = -1, int(draw * candidates)
                while skip >= 0:
                    chosen += 1
                    skip -= int(waiting[chosen] > 0 and free[chosen] > 0)
            job = queued[chosen * room]
            _pop(keys, queued, chosen * room, waiting[chosen])
            waiting[chosen] -= 1
            free[chosen] -= 1
            _push(ends, worked, 0, busy, now + duration[operation[job]], job)
            busy += 1
            if candidates == 1 and (waiting[chosen] == 0 or free[chosen] == 0):
                break
    return spent


@njit(cache=True)
def service(
    logon: Floats,
    first_query: Integers,
    think: Floats,
    first_read: Integers,
    burst: Floats,
    disk: Integers,
    access: Floats,
    processors: int,
    disks: int,
    wanted: int,
) -> Floats:
    """The response times of the first `wanted` queries made, or nothing if users are too few.

    User u makes queries ``first_query[u]`` to ``first_query[u + 1] - 1`` and thinks between them.
    Query q makes reads ``first_read[q]`` to ``first_read[q + 1] - 1``, each a `burst` on a
    processor and then an `access` to a `disk`. Service is first come, first served, so a request
    knows on arrival when it will leave, and arrivals are the only events.
    """
    response = np.empty(wanted)
    query, read = first_query.copy(), first_read[first_query]
    at_disk = np.zeros(logon.size, np.bool_)
    order, made = np.empty(logon.size, np.intp), np.empty(logon.size)
    processor_free, processor = np.zeros(processors), np.arange(processors)
    disk_free = np.zeros(disks)
    due, users = np.empty(logon.size), np.empty(logon.size, np.intp)
    online = entered = asked = done = 0
    while done < wanted:
        if entered == logon.size:
            return response[:0]
        if online == 0 or logon[entered] < due[0]:
            _push(due, users, 0, online, logon[entered], entered)
            online += 1
            entered += 1
        now, user = due[0], users[0]
        step = read[user]
        if at_disk[user]:
            leaves = disk_free[disk[step]] = max(now, disk_free[disk[step]]) + access[step]
            read[user] += 1
            if read[user] == first_read[query[user] + 1]:
                if order[user] < wanted:
                    response[order[user]] = leaves - made[user]
                    done += 1
                leaves += think[query[user]]
                query[user] += 1
                if query[user] == first_query[user + 1]:
                    _pop(due, users, 0, online)
                    online -= 1
                    continue
        else:
            if step == first_read[query[user]]:
                order[user], made[user] = asked, now
                asked += 1
            leaves = max(now, processor_free[0]) + burst[step]
            _replace(processor_free, processor, 0, processors, leaves, processor[0])
        at_disk[user] = not at_disk[user]
        _replace(due, users, 0, online, leaves, user)
    return response
