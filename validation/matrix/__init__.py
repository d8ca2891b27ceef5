"""Checks that are generated, not written: every result of every estimator beside its plain twin.

A row is an estimator with some options (`variants`, on the data of `samples`). A column is a public member of
its result, or of a curve derived from it (`curves`, `surfaces`, `tables`). Both are read from the installed
product, so a new estimator, option or method fails its row until it is compared or said not to apply.
"""
