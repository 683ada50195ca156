"""Symbol-level Monte Carlo: the calculator's witness, which shares none of its code.

`assembly` turns a network and a detector into a `Scheme`, whose `links` carry symbols and whose
`rules` decide them. `runner` sends chunks of trials through schemes until each has enough.
"""
