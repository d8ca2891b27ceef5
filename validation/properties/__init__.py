"""Hypothesis strategies and invariants, for bivsurv's estimators and for anyone else's.

`strategies` draws samples, `invariants` measures how far an estimator breaks a property on one, and
`invariants.verify` joins the two. The other modules register bivsurv's own checks.
"""
