"""The layout of the paper's laser, drawn from its list of elements."""

import optocav as oc

oc.plots.layout(oc.presets.paper_laser()).savefig("fig1_layout.png")
