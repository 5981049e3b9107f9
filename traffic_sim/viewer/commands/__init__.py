"""The table of commands, in the three groups that Help lists. Buttons and keys read from it too."""

from traffic_sim.viewer.commands import hands_on, playing, showing

GROUPS = (playing.GROUP, hands_on.GROUP, showing.GROUP)
