"""Each move proves what follows, and nothing that does not."""

import pytest
import sympy as sp

import derive
from derive.records.derivation import Derivation
from derive.records.forms import readable
from derive.records.ledger import Ledger
from derive.records.results import result
from verify.auditing.proofs import derivation, followed

x, t = sp.symbols("x t")
WHOLE = ["n integer", "n >= 0"]


def start(*where, unknowns=("f(n)",)):
    domain = derive.Domain.of(where)
    d = Derivation(domain, Ledger(constants=set(domain.names), declared=set(domain.names)), domain.names)
    d.unknown(*unknowns)
    return d


def is_proved(step):
    verdict = followed(step)
    assert verdict.verdict != "verified", verdict
    return verdict.verdict == "proved"


def test_a_step_needs_the_steps_that_it_uses():
    d = start("mu > 0")
    given = d.premise("Given", "W = 2/mu")
    assert is_proved(d.step("With it", "mu*W = 2", given))
    assert not is_proved(d.step("Without it", "mu*W = 2"))


def test_a_power_may_have_a_fraction_in_its_base():
    assert is_proved(start("a > 0", *WHOLE).step("Split", "(a/4)^(n + 1) * 4^n = a^(n + 1)/4"))


def test_no_step_divides_by_what_may_be_zero():
    d = start("a >= 0")
    given = d.premise("Given", "a*W = a")
    assert not is_proved(d.step("Cancel", "W = 1", given))
    assert is_proved(d.step("Cancel", "W = 1", given, where="a > 0"))


@pytest.mark.parametrize(("where", "expected"), [("a > 1", True), ("a > -1", False)])
def test_a_used_step_must_apply(where, expected):
    d = start(where, unknowns=["g(x)"])
    given = d.premise("Given", "g(x) = x", where="x > 0")
    assert is_proved(d.step("At a", "g(a) = a", given)) is expected


def test_a_statement_about_integers_says_nothing_of_a_half():
    d = start()
    given = d.premise("Given", "f(n) = n", where=WHOLE)
    assert is_proved(d.step("At 2", "f(2) = 2", given))
    assert not is_proved(d.step("At a half", "f(1/2) = 1/2", given))


def test_a_parameter_of_the_model_is_no_variable():
    d = start("mu > 0")
    given = d.premise("Given", "W = 1/mu")
    with pytest.raises(derive.Error, match="mu is no variable"):
        given.at(mu=2)


def test_a_name_is_a_variable_or_a_constant_throughout():
    d = start(unknowns=["g(x)"])
    d.premise("For every x", "g(x) = W")
    with pytest.raises(derive.Error, match="x is a variable of the step 'For every x'"):
        d.premise("For one x", "V = x")


@pytest.mark.parametrize("statement", ["W = 3", "mu = 3", "V = V + 1", "V < 3", "2*V = 3"])
def test_a_definition_only_names_something_new(statement):
    d = start("mu > 0")
    d.premise("Given", "W = 1/mu")
    with pytest.raises(derive.Error, match="must give a new name"):
        d.define("Put", statement)


@pytest.mark.parametrize("value", [1 / sp.Symbol("a"), derive.Root(1 + x**2, x, 0, 1)])
def test_what_a_definition_names_must_exist(value):
    assert not is_proved(start("a >= 0").define("Put", sp.Eq(sp.Symbol("V"), value, evaluate=False)))


def test_a_recursive_definition_must_descend():
    d, n, f = start(), sp.Symbol("n", integer=True), sp.Function("u")
    with pytest.raises(derive.Error, match="must give a new function"):
        d.define_recursively("Put", sp.Eq(f(0), 1), sp.Eq(f(n), f(n + 1) + 1), on=n)


@pytest.mark.parametrize(
    ("statement", "first", "expected"),
    [("f(n) = 2^n", 0, True), ("f(n) = 3*2^n", 0, False), ("f(n) = n + 1", 0, False), ("f(n) = 2^n", 1, False)],
)
def test_induction_checks_its_start_its_step_and_its_range(statement, first, expected):
    d = start()
    given = d.premise("Start", "f(0) = 1"), d.premise("Double", "f(n) = 2*f(n - 1)", where=["n integer", "n >= 1"])
    assert is_proved(d.induction("Induct", statement, given, on="n", start=first, where=WHOLE)) is expected


def test_induction_does_not_assume_what_it_shows():
    assert not is_proved(start().induction("Induct", "n*f(n) = 0", on="n", where=WHOLE))


@pytest.mark.parametrize(("cases", "expected"), [(["a < 0", "a >= 0"], True), (["a < 0", "a > 0"], False)])
def test_cases_must_cover_the_domain(cases, expected):
    d = start("a real")
    given = d.premise("Below", "W = 1", where="a < 0"), d.premise("Above", "W = 1", where="a >= 0")
    assert is_proved(d.step("Always", "W = 1", given, cases=cases)) is expected


def geometric(bounds=("f(n) >= 0", "f(n) <= 1"), radius="z < 1", low=1):
    d = start("0 < q < 1")
    first = d.premise("Start", "f(0) = 1")
    rule = d.premise("Decay", "f(n) = q*f(n - 1)", where=["n integer", "n >= 1"])
    bound = d.premise("Bounded", list(bounds), where=WHOLE)
    d = d.assuming(["z > 0", radius])
    series = d.generating_function("Put", r"G(z) = \sum_{n=0}^\infty f(n) z^n", bound)
    return series, d.summed("Sum", "(1 - q*z)*G(z) = 1", rule, first, series, over=("n", low, sp.oo), times="z^n")


def test_a_recurrence_is_multiplied_and_summed():
    assert all(map(is_proved, geometric()))


@pytest.mark.parametrize(
    "change", [{"bounds": ["f(n) >= 0"]}, {"bounds": ["f(n) >= 0", "f(n) <= n^n"]}, {"radius": "z < 2"}]
)
def test_a_generating_function_must_converge(change):
    assert not is_proved(geometric(**change)[0])


def test_an_equation_is_summed_only_where_it_holds():
    assert not is_proved(geometric(low=0)[1])


def test_a_divergent_series_proves_nothing():
    d = start()
    constant = d.premise("Constant", "f(n + 1) = f(n)", where=WHOLE)
    verdict = followed(d.summed("Telescope", "f(0) = 0", constant, over=("n", 0, sp.oo)))
    assert verdict.verdict == "undecided"
    assert "converges" in verdict.reason
    assert not is_proved(d.define("Put", r"S = \sum_{n=0}^\infty f(n)"))


@pytest.mark.parametrize(("by", "expected"), [(2, True), ("1/2", False)])
def test_an_index_is_shifted_by_an_integer(by, expected):
    assert is_proved(start("N integer", "N >= 0").shift_index("Shift", r"\sum_{n=0}^N f(n)", by)) is expected


@pytest.mark.parametrize(("end", "signed", "expected"), [(sp.oo, True, True), (sp.oo, False, False), (9, False, True)])
def test_a_series_and_an_integral_are_exchanged_if_no_term_is_negative(end, signed, expected):
    d, n = start(), sp.Symbol("n", integer=True)
    term = sp.Function("g")(n, t)
    sign = d.premise("Sign", sp.Ge(term, 0))
    sides = sp.Integral(sp.Sum(term, (n, 0, end)), (t, 0, 1)), sp.Sum(sp.Integral(term, (t, 0, 1)), (n, 0, end))
    assert is_proved(d.exchange("Exchange", sp.Eq(*sides, evaluate=False), [sign] * signed)) is expected


THREE_ZEROS = -(4 * x - 1) * (2 * x - 1) * (4 * x - 3)


@pytest.mark.parametrize(
    ("function", "by", "expected"),
    [
        (1 - x - x**3, "monotony", True),
        (1 + x - 3 * x**2, "concavity", True),
        (1 + x - 3 * x**2, "Descartes", True),
        ((1 - x) * (1 - 2 * x), "convexity", True),
        ((1 - x) * (2 - x), "convexity", False),
        (2 - x, "monotony", False),
        (1 / (1 - 2 * x), "monotony", False),
        *((THREE_ZEROS, by, False) for by in ("monotony", "convexity", "concavity", "Descartes")),
    ],
)
def test_a_root_must_be_the_only_one(function, by, expected):
    assert is_proved(start().only_root("Root", "r", derive.Root(function, x, 0, 1), by=by)) is expected


def test_a_kernel_may_have_a_symbolic_degree():
    a, b, mu = sp.symbols("a b mu")
    kernel = derive.Root(a - (a + mu) * x + mu * x ** (b + 1), x, 0, 1)
    assert is_proved(
        start("b integer", "b >= 1", "0 < a < b*mu", "mu > 0").only_root("Root", "r", kernel, by="convexity")
    )


@pytest.mark.parametrize(("bounds", "expected"), [(["r > 0", "r < 1"], True), (["r < 1"], False)])
def test_a_known_zero_is_that_root_if_it_is_in_the_interval(bounds, expected):
    d = start()
    given = d.premise("Given", ["2*r^2 = 1", *bounds])
    assert is_proved(d.only_root("Root", "r", derive.Root(1 - 2 * x**2, x, 0, 1), given, by="monotony")) is expected


@pytest.mark.parametrize(
    ("rate", "value", "rows", "expected"), [(3, 1, 2, True), (3, 2, 2, False), (3, 1, 1, False), (2, 1, 2, False)]
)
def test_a_bounded_solution_needs_a_contraction_on_every_state(rate, value, rows, expected):
    d = start()
    equations = [
        d.premise("Inside", f"{rate}*f(n) = f(n + 1) + f(n - 1) + {rate - 2}", where=["n integer", "n >= 1"]),
        d.premise("Edge", f"{rate}*f(0) = 2*f(1) + {rate - 2}"),
    ]
    bound = d.premise("Bounded", ["f(n) >= 0", "f(n) <= 5"], where=WHOLE)
    assert is_proved(d.bounded_solution("Solve", f"f(n) = {value}", equations[:rows], bound, where=WHOLE)) is expected


@pytest.mark.parametrize(("law", "expected"), [("(1 - q)*q^n", True), ("q^n", False), ("(1 - q)", False)])
def test_a_solution_meets_every_equation(law, expected):
    d = start("0 < q < 1")
    equations = [
        d.premise("Balance", "f(n) = q*f(n - 1)", where=["n integer", "n >= 1"]),
        d.premise("Total", r"\sum_{n=0}^\infty f(n) = 1"),
    ]
    assert is_proved(d.solution("Solve", f"f(n) = {law}", equations, unique_by="a theorem", where=WHOLE)) is expected


def test_a_solution_holds_only_where_its_equations_do():
    d = start("a > 0")
    given = d.premise("Given", "2*W = a", where="a < 1")
    assert not is_proved(d.solution("Solve", "W = a/2", given, unique_by="linearity"))


def mean(body):
    return result("mine/mean", "A mean", "W", ["mu"], ["mu > 0"])(body)


def test_a_result_is_its_conclusion():
    def body(d, extra=0):
        return d.solve("Solve", "W", d.premise("Given", "mu*W = 1")).rhs + extra

    assert derivation(mean(body)).verdict == "proved"
    assert derivation(mean(lambda d: body(d, 7))).verdict == "refuted"


def test_a_conclusion_must_hold_on_the_whole_domain():
    narrow = mean(lambda d: d.step("Solve", "W = 1/mu", d.premise("Given", "mu*W = 1"), where="mu > 1"))
    assert not derivation(narrow).holds


def test_a_premise_alone_is_no_proof():
    assert derivation(mean(lambda d: d.premise("Trust me", "W = 1/mu"))) is None


def test_an_argued_step_is_named():
    verdict = derivation(mean(lambda d: d.argue("By a coupling", "W = 1/mu")))
    assert verdict.verdict == "verified"
    assert "By a coupling" in verdict.reason


def test_a_cited_result_keeps_its_conditions_at_other_values():
    known = mean(lambda d: d.solve("Solve", "W", d.premise("Given", "mu*W = 1")))
    for where, expected in (("a > 1", True), ("a > 0", False)):
        d = start(where)
        cited = d.cite(known, {"mu": "a - 1"}, name="V")
        assert is_proved(d.step("Hence", "(a - 1)*V = 1", cited)) is expected


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (lambda d: (d.define("Put", "W = 2"), d.cite(mean(None))), "has another meaning here"),
        (lambda d: d.premise("Given", "1/mu"), "states no relation"),
        (lambda d: d.premise("Given", None), "text or a SymPy expression"),
        (lambda d: d.premise("Given", "V = 1"), "does not give W"),
        (lambda d: d.step("Hence", "W = 1", "the first step"), "may only use earlier steps"),
        (lambda d: d.solve("Solve", "W", d.premise("Given", "V = 1")), "no equations that determine W"),
        (lambda d: d.only_root("Root", "W", x, by="luck"), "takes a derive.Root"),
        (lambda d: None, "returns nothing"),
    ],
)
def test_a_misused_move_says_what_to_do(body, message):
    with pytest.raises(derive.Error, match=message):
        _ = mean(body).expr


def test_factors_are_positive_on_the_domain():
    mu, theta, z = sp.symbols("mu theta z")
    domain = derive.Domain.of(["mu > 0", "theta >= 0", "0 <= z < 1"])
    assert readable(-mu / (mu * z - mu - theta), domain) == mu / (theta + mu * (1 - z))
