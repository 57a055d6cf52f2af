"""Judging a laser: what became of its light, and how far the numbers can be trusted.

The whole package uses five words for this.

- An *outcome* says what a run did (`outcome.py`). `classification.py` reads it from the run's history.
- A *verdict* says whether a steady pulse exists and is stable (`verdict.py`), from its `Disturbance`s.
- The *stability margin* is the decay of the least damped disturbance in a round trip (`margins.py`).
- A *warning* is a reason not to trust a number, with its remedy (the `*_warnings.py` files).
- A *hint* says what to try next when the laser does not mode-lock (`Outcome.hint`, `Verdict.hint`, `soliton_hints.py`).

Nothing here runs or solves a laser. `simulation`, `steady` and `optimization` do that, and bring their results here.
"""
