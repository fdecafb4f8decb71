"""Reading a file, in four stages: `source`, `profile`, `design` and `assemble`.

`read` visits each once. Only `design` guesses which column has which role.
"""
