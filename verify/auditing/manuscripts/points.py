"""What each clue is worth, for or against a slip. Two points are about one unit of log odds.

They are fitted to failing links of real manuscripts and to slips planted there; ``tests.bench.points`` refits them.
"""

SUSPECT_AT, SLIP_AT, FIRM_AT = 2.5, 3, 8
RESTING_AT = 4.5
"""For an account that has no mend, changes a form on the left, or rests on a less likely reading or on an equation of
what may be another case. Below this, most such links of real manuscripts are right. From ``SLIP_AT`` they are
suspect."""
LOOSE_AT = 6
"""For a mend that often fits by chance where a link has unknowns: a term, a factor, or a name on the left. And
for a link that has no mend and rests on definitions."""
SURE_AT = 12
"""With a mend, so many outweigh a guess in the reading, and an old value under which the link would hold."""

POINTS = {
    # The form of the link.
    "fails": -10.5,  # every link starts here
    "size": 1,  # for each doubling of its parts, from 12 up to 48
    "closed": 8.5,  # it has no letters
    "closed alone": 6.5,  # and then it needs no mend
    "bare numbers": -5,
    "decimals": 3.5,
    "worked": 13,  # it works out a derivative, a sum or an integral in one letter
    "explicit": 2,  # both sides are explicit functions of one letter
    "alike": 9.5,  # it has no mend, but has the same plain letters on both sides
    "by formula": 13,  # it has none, and takes a value, a limit or a derivative of a function that was just defined
    "dotted": -6,  # it has no mend, and we filled in an ellipsis
    "plain step": 2,  # it has those, and is a later step of a chain
    "same step": 1.5,  # or it has the same letters and kinds of unknown things
    "named": -0.5,  # its first member could be what it defines
    "two names": -4,
    "to solve": -4.5,  # a side or the start of its chain is 0, or its right side is 1
    "absurd": 1.5,  # its left side is a constant, and its right side another
    "unalike": -5,  # its sides hold different kinds of unknown things
    "apart": -3,  # several letters stand on one side only
    "chance": -2,
    "modular": -8,
    "partly": -1,  # it holds at some points
    "parallel": -8.5,  # its sides differ only in signs and numbers, and it is no step of a calculation
    # Its place, and the words around it.
    "bridged": 5,
    "bridged alike": 4.5,  # and its sides have the same letters
    "bridged plainly": 7,  # or it has no mend, and definitions leave nothing unknown in it
    "convicted": 9.5,  # and the next link is a slip of the member between them
    "after identity": 0.5,
    "before identity": -1,
    "inside": 0.5,  # it is a later step of a chain
    "hence": 1.5,  # it follows ⇒
    "later row": 1,  # it starts a later row of its display
    "beside": 2,
    "inline": -2,
    "alternative": -6,  # it follows "or"
    "given": -1,  # "suppose", "solve"
    "posed": -1,  # such a word stands right before it
    "approximate": -4,  # "neglecting", "to first order"
    "disowned": -16,  # "contradiction", "wrong"
    "doubted": -1,
    "asked": -2,
    "rough": -2,  # it has decimals, beside "about"
    # How it was read.
    "other reading": -6,  # not the likeliest one
    "noted reading": -1,
    "guessed": -3,
    "borne out": 2,  # but one sign or number mends it, as it was read
    "untried": -2,  # some reading could not be evaluated
    "supposes": -2.5,
    "customary": 3,  # but only that a name such as f_X has its usual meaning
    # What it rests on.
    "lawful": 5,  # a named law, and no equation
    "by moments": 6.5,  # a mean or a variance that the text has given since it last turned
    "grounds size": 1.5,  # for each doubling of the parts that equations bring in
    "just before": -3,  # they stand in its display or its sentence, or last before it
    "cited": 3.5,  # the text refers to one of them
    "proved": 6,  # it is a theorem, and they are its proof
    "far": -4.5,
    "many": -1,  # for each such equation beyond three
    "hidden": -5,  # since the equation, words such as "let X be" have introduced one of its letters anew
    "stale": -1.5,
    "late": -2.5,
    "system": -3.5,
    "coefficients": 5,  # the system is that of one identity in the same example, which fixes all its coefficients
    "in system": -6,  # it may be one more equation of that system
    "combined": -1,  # a multiple of an equation is taken from it
    "enclosed": 2,  # the equations stand in its own example or theorem
    "evaluated": 4,  # it works something out from the latest formula for a function
    "unbroken": 1.5,  # no word such as "now" or "suppose", and no new item, stands between them and it
    "other item": -3.5,  # an equation stands in an earlier item of its list
    "old law": -7.5,  # it is short, and such a word or item stands between it and its law
    "anew chain": -8,  # its chain starts from what had another number as its value
    "in force": 3,  # an equation between them and it holds by them
    "still in force": 2.5,  # a later one does
    "replaced": -9,  # one between them gives the name another derivative, as after a new substitution
    "built on": -2,  # a later one holds by the link as it is written
    "ended": -1.5,  # an equation stands in a part of the text that has ended
    "confirmed": 2,  # the same equations uphold another link of the chain
    "values": -4,  # an equation only gives a letter a constant
    "put in": 7,  # but the link works out a constant from several such values, or from a vector
    "particular": 9,  # or it gives a name its formula again, with the values that were found since put in
    "value inside": -2,  # and the link is a later step of a chain
    "anew": -3.5,  # its left side had another value, as in an earlier example
    "posed anew": -5,  # and it is a name, right after "let" or "consider", or in a bare list
    "listed": -4,  # it stands inline in such a list, and may be an exercise, or rests on what stands far before it
    "long anew": 1,  # for each doubling of such a link's parts, since a long one is seldom so alike by chance
    "anew inside": -3,  # or a later member of its chain had
    "sibling": -5,  # it is short, and differs from such an equation only in numbers
    "anew given": -1.5,  # and the words introduce it as given
    "new equation": -6,  # it may be a differential equation to solve
    "unmoved": -1,  # it differentiates what an equation was only solved for
    "partly known": -2,
    "outside": -12,  # it takes a function beyond the bounds that stand beside its formula
    # The kind of its mend.
    "number": 15.5,
    "sign": 15.5,
    "form": 14,
    "letter": 11.5,
    "letter on the right": 2,  # in a display, and the new letter is one of the link's own
    "bound": 14.5,  # a sum, an integral or a limit runs over the wrong letter
    "order": 12,
    "bracket": 13.5,
    "shift": 13.5,  # an index or an argument is off by one
    "constant": 11.5,  # a simple factor or term
    "piece": 8,
    "fitted": 5,  # a constant that was only made to fit
    # What else could account for the mend.
    "plain": 1.5,  # it needs no equation, and has the same plain letters on both sides
    "neater": 7.5,  # the mend removes a repeated term or factor
    "stray": 4,  # the mend removes a letter that is also bound, or stands for the index of a sum
    "running": 2,  # it trades a letter that a sum or the like runs over for one that is fixed, or the reverse
    "lost factor": 3,  # the mend brings over a factor from the left side, within a calculation
    "new letter": 5,  # the letter that it replaces stands nowhere else
    "mend recurs": 3.5,  # later formulas spell the part as it is mended
    "mend is copied": 2,  # earlier ones do
    "copied": -2,  # earlier ones spell it as it is written
    "empty range": 8,  # an integral runs from a point to itself
    "clumsy": -5,
    "clumsy digit": -6,  # a sign or a number makes a term or a factor repeat
    "left side": -1,
    "left of identity": -3,  # the member that it edits has just been upheld, or agrees with the one after next
    "whole side": -1.5,
    "to zero": -4,
    "filled in": -5,  # it edits a number that we supplied for an ellipsis or for ∇
    "far number": -7,
    "to a number": -7,  # a letter may have that value
    "from a number": -6,  # an identity may be taken at a point
    "akin": -8,
    "explicable": -7,
    "twins": -6.5,  # the mended link only says a = a
    "symbolic": 0.5,  # for each doubling of the letters of the mended side, from 2 up to 8
    "was zero": 5,  # a side is 1, where 0 would hold
    "comes to zero": 2,  # and it ends a calculation
    "mirrored": -3,  # the same edit everywhere makes one side the other, as in a boundary condition
    "unknown twins": -2,
    "repeats": -3,  # the mended link is an earlier equation
    "restates": -1,  # or that equation, worked out
    "rearranges": 4.5,  # it is said to follow from the equation before, and the mended link has just its names
    "answer": 5.5,  # it is a step in solving the equation before it for its only letter
    "substituted": 5,  # it only puts in values that have just been given
    "moment": 5,  # the mended link says what a variance or a covariance is, which nobody defines anew
    "slip of the pen": 2.5,  # a sign or a number on the right, within a calculation
    "slip in force": 2,  # one on the right, and a later equation still holds by those that the link uses
    "symbolic sign": 2,  # a sign on the right, among three letters or more, where the link is not given
    "remade": -2,  # its left side had another value, and more than a sign or a number differs
    "long repeat": 2.5,
    "repeat follows": 1.5,
    "leaves unknown": -3,  # a function stands on one side only, and the link may say what it is
    "one-sided": -1,  # the mended link still brings in a letter
    "other root": -7.5,  # an equation that it uses has several
    "other label": -7.5,  # it may be about f_2, where an equation is about f_1, or have other parameters
    "other term left": -3.5,  # on the left, the edit makes one short unknown term into another, as p(1, 2) into p(1, 1)
    "range of unknown": -3,  # it edits the range of a random quantity
    "sign of a modulus": -5,
    "partly by chance": -4.5,
    "partly in range": -3,  # it holds at some points, and the edit moves a limit
    "partly in cases": -8,
}
