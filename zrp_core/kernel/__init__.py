"""The compiled engine. `zrp_core.process` is its checked front; `zrp_core.twin` says what it does.

Cars only move forward, so the ring is a chain of queues: given the times at which cars arrive at
a box, its departures follow, and they are the next box's arrivals. A *lane* carries that list of
times round the ring, box by box. It also carries a *horizon*, before which the list is complete.
Once a box has run to the horizon, nothing can leave it before the rest of its work has drained at
the fastest rate open to it, so the next box gets a later horizon. Going round and round, the lane
climbs to the end of the *window* of time.

Several lanes climb at once, each following the trail of the one ahead. The ring is cut into one
*sector* a lane; in each *round* every lane crosses one sector, so no two ever share a box.
Four lanes step together in vector registers, and each thread has four of its own. On a small ring,
or one with features nearly everywhere, a thread has one.
"""
