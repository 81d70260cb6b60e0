"""Repeated runs of several solvers on several scenarios, and their statistics.

`reader` turns a file into a `Study`. `schedule` hands its runs to a pool, whose processes call `worker`, and saves each
in the `store`. `comparison` holds the statistics of the records, and `tables` writes them as CSV.
"""
