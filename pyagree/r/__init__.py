"""R's function, argument and field names over the engine, with `_` for `.`.

R's conventions are followed, with a warning where one changes the answer. R's faults are not:
there a function returns the right number and warns with `RDifferenceWarning`, unless
`as_r=True` asks for R's number.
"""

from pyagree.r import gnm, irr, polca, psych

__all__ = ["gnm", "irr", "polca", "psych"]
