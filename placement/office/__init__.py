"""What can be done, one module a topic. Pages, the API and tasks all call these functions.

An operation locks its batch, checks, writes and audits in one transaction. It raises Django's
``ValidationError`` for bad input, and ``Conflict`` when the batch is not in a state for it.
Who may call it is for the caller to check.
"""
