"""What each clue is worth, for or against a slip. Two points are about one unit of log odds.

They are fitted to failing links of real manuscripts and to slips planted there; ``tests.bench.points`` refits them.
"""

SUSPECT_AT, SLIP_AT, FIRM_AT = 0.5, 2.5, 6.5

POINTS = {
    # The form of the link.
    "fails": -9,  # every link starts here
    "size": 1,  # for each doubling of its parts, from 12 up to 48
    "closed": 8,  # it has no letters
    "closed alone": 5,  # and then it needs no mend
    "bare numbers": -6,
    "decimals": 3,
    "worked": 10,  # it works out a derivative, a sum or an integral in one letter
    "explicit": 2,  # both sides are explicit functions of one letter
    "named": -1,  # its first member could be what it defines
    "two names": -4,
    "to solve": -3,  # its right side is 0 or 1
    "unalike": -4,  # its sides hold different kinds of unknown things
    "chance": -1,
    "modular": -6,
    "partly": -2,  # it holds at some points
    # Its place, and the words around it.
    "bridged": 4,
    "after identity": 1,
    "inside": 1,  # it is a later step of a chain
    "inline": -1,
    "alternative": -6,  # it follows "or"
    "given": -2,  # "suppose", "solve"
    "follows": 1,  # "so", "we get"
    "disowned": -14,  # "contradiction", "wrong"
    "doubted": -1,
    "asked": -2,
    "rough": -4,  # it has decimals, beside "about"
    # How it was read.
    "other reading": -4,  # not the likeliest one
    "noted reading": -1,
    "guessed": -4,
    "untried": -1,  # some reading could not be evaluated
    "supposes": -2,
    # What it rests on.
    "lawful": 5,  # a named law, and no equation
    "grounds size": 1,  # for each doubling of the parts that equations bring in
    "numeric": -2,  # the equations leave it no letter
    "cited": 1,
    "far": -4,
    "stale": -1,
    "late": -2,
    "values": -3,  # an equation only gives a letter a constant
    "anew": -4,  # its left side had another value, as in an earlier example
    "new equation": -5,  # it may be a differential equation to solve
    "unmoved": -2,  # it differentiates what an equation was only solved for
    "partly known": -2,
    # The kind of its mend.
    "number": 14,
    "sign": 13,
    "form": 11,
    "letter": 11,
    "bound": 13,  # a sum, an integral or a limit runs over the wrong letter
    "order": 10,
    "shift": 10,  # an index or an argument is off by one
    "constant": 10,  # a simple factor or term
    "piece": 8,
    "fitted": 3,  # a constant that was only made to fit
    # What else could account for the mend.
    "plain": 1,  # it needs no equation, and has the same plain letters on both sides
    "neater": 6,  # the mend removes a repeated term or factor
    "clumsy": -4,
    "left side": -1,
    "whole side": -1,
    "loose on grounds": -4,  # it is neither a sign nor a number, and needs equations
    "far number": -6,
    "to a number": -5,  # a letter may have that value
    "from a number": -4,  # an identity may be taken at a point
    "akin": -6,
    "explicable": -5,
    "twins": -5,  # the mended link only says a = a
    "unknown twins": -2,
    "repeats": -3,  # the mended link is an earlier equation
    "leaves unknown": -4,  # a function stands on one side only, and the link may say what it is
    "sign of a modulus": -4,
    "partly by chance": -4,
}
