"""Repeated runs of several solvers on several scenarios, and their statistics.

`study_file` reads a file as a `Study`, which is in `definition`. `schedule` hands the study's runs to one of the
`pools`, whose processes call `worker`, and saves each run's record in the `store`. `comparison` works out the
statistics of each scenario's `measure` with the tests in `dominance`, and `csv_export` writes them as CSV.
"""
