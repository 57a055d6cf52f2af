"""What can be measured of the light: a pulse's duration and spectrum, a run's history, and its self-focusing."""
