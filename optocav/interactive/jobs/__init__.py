"""Long computations, which run in worker processes.

A task is a function that runs in a worker and reports its results as they come. A job is one call of a task. `pool`
starts and cancels jobs, and `worker` runs them. Each computation has a module with its task, and with the class that
collects its results for the page.
"""
