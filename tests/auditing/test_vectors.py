"""The calculus of several variables, and matrices in series and in blocks. The drafts are model-written."""

import pytest

CURVE = r"Let $\vec{r}(t) = \langle t^2, t^3, 2t \rangle$. Then "
FIELD = r"Let $\mathbf{F}(x, y, z) = \langle xy, yz, xz \rangle$. Then "
SURFACE = r"Let $f(x, y) = x^2 y + y^3$. Then "


@pytest.mark.parametrize(
    ("draft", "right", "wrong"),
    [
        (
            r"Let $A = \begin{pmatrix} 1 & 2 \\ 3 & 4 \end{pmatrix}$. Then \[ \det(A - xI) = x^2 ? 5x - 2 \]",
            "-",
            "+",
        ),
        (CURVE + r"\[ \vec{r}'(t) = \langle 2t, ?t^2, 2 \rangle \]", "3", "4"),
        (CURVE + r"\[ \vec{r}'(t) \times \vec{r}''(t) = \langle ?12t, 4, 6t^2 \rangle \]", "-", "+"),
        (FIELD + r"\[ \operatorname{div} \mathbf{F} = x ? y + z \]", "+", "-"),
        (FIELD + r"\[ \vec{\nabla} \cdot \mathbf{F} = x ? y + z \]", "+", "-"),
        (FIELD + r"\[ \text{curl}\, \mathbf{F} = \langle -y, ?z, -x \rangle \]", "-", "+"),
        (SURFACE + r"\[ \left. \frac{\partial f}{\partial y} \right|_{(1, 2)} = ? \]", "13", "12"),
        (SURFACE + r"\[ \frac{\partial f}{\partial y} \Big|_{x = 1, y = 2} = ? \]", "13", "12"),
        (r"\[ \big[ x^2 + y \big]_{(x, y) = (1, 2)} = ? \]", "3", "4"),
        (
            r"Let $\vec F = \langle y, x \rangle$ and $\vec r(t) = \langle t, t^2 \rangle$. Then"
            r"\[ \vec F(\vec r(t)) \cdot \vec r\,'(t) = ? t^2 \]",
            "3",
            "2",
        ),
        (
            r"Let $f(x, y) = x^2 y$ and $\vec u = \langle 3/5, 4/5 \rangle$. Then"
            r"\[ D_{\vec u} f(1, 2) = \frac{?}{5} \]",
            "16",
            "17",
        ),
        (
            r"Let $\vec u = \langle 1, 2, 2 \rangle$ and $\vec v = \langle 1, 1, 1 \rangle$. Then"
            r"\[ \text{proj}_{\vec v}\, \vec u = \frac{?}{3} \langle 1, 1, 1 \rangle \]",
            "5",
            "4",
        ),
        (
            r"Let $\mathbf r(u, v) = \langle u, v, uv \rangle$. Then"
            r"\[ \mathbf r_u \times \mathbf r_v = \langle ?v, -u, 1 \rangle \]",
            "-",
            "+",
        ),
        (
            r"Let $x = r \cos\theta$ and $y = r \sin\theta$. Then"
            r"\[ \frac{\partial(x, y)}{\partial(r, \theta)} = r \cos^2\theta ? r \sin^2\theta \]",
            "+",
            "-",
        ),
        (
            r"\[ \begin{vmatrix} \hat\imath & \hat\jmath & \hat k \\ \partial_x & \partial_y & \partial_z \\"
            r" y & -x & 0 \end{vmatrix} = ?2 \hat k \]",
            "-",
            "+",
        ),
        (
            r"\[ \left( \frac{\partial}{\partial x} + \frac{\partial}{\partial y} \right) (x^2 y) = ?xy + x^2 \]",
            "2",
            "3",
        ),
        (r"\[ \left( \frac{d}{dx} \right)^2 x^3 = ?x \]", "6", "3"),
        (r"\[ \frac{d}{dt} \Big|_{t=0} (1 + t)^3 = ? \]", "3", "4"),
        (r"\[ \lim_{(x, y) \to (0, 0)} \frac{x^2 y + 2}{x^2 + 1} = ? \]", "2", "3"),
        (r"\[ \lim_{(x, y) \to (1, 2)} \frac{x^2 - 1}{x - 1} y = \lim_{(x, y) \to (1, 2)} (x ? 1) y \]", "+", "-"),
        (r"\[ \iint_D \left( \int_0^{1 - y - z} x \, dx \right) dA = \frac1? \iint_D (1 - y - z)^2 \, dA \]", "2", "3"),
        (r"\[ \iiint_E (x + z) \, dV = \iiint_E x \, dV ? \iiint_E z \, dx \, dy \, dz \]", "+", "-"),
        (r"\[ \sum_{j=0}^\infty \beta^j G A^j x = G (I ? \beta A)^{-1} x \]", "-", "+"),
        (
            r"\[ \begin{bmatrix} I & 0 \\ -B & I \end{bmatrix} \begin{bmatrix} A & C \\ D & E \end{bmatrix} ="
            r" \begin{bmatrix} A & C \\ D ? BA & E - BC \end{bmatrix} \]",
            "-",
            "+",
        ),
        (
            r"\[ \begin{bmatrix} y_{t+1} \\ y_t \end{bmatrix} = \begin{bmatrix} a & b \\ 1 & 0 \end{bmatrix}"
            r" \begin{bmatrix} y_t \\ y_{t-1} \end{bmatrix} \] so \[ y_{t+1} = a y_t ? b y_{t-1} \]",
            "+",
            "-",
        ),
    ],
)
def test_it_is_upheld_and_one_edit_to_it_is_refuted(audit, draft, right, wrong):
    assert audit(draft.replace("?", right))[-1].holds
    assert audit(draft.replace("?", wrong))[-1].verdict == "refuted"


@pytest.mark.parametrize(
    "draft",
    [
        CURVE + r"\[ \vec{r}'(t) = \langle t^2, t^3, 2t \rangle \]",
        r"\[ \iint_D x \, dA = \iint_D y \, dA \]",
        r"\[ \iint_D x \, dA = x \iint_D dA \]",
        r"\[ \lim_{(x, y) \to (0, 0)} \frac{x^2 y}{x^4 + y^2} = 0 \]",
        r"\[ \lim_{(x, y) \to (0, 0)} x^y = 1 \]",
        r"\[ \begin{bmatrix} I & 0 \\ -B & I \end{bmatrix} \begin{bmatrix} A & C \\ D & E \end{bmatrix} ="
        r" \begin{bmatrix} A & C \\ D - AB & E - BC \end{bmatrix} \]",
    ],
)
def test_what_holds_only_along_a_path_or_for_numbers_is_not_upheld(audit, draft):
    assert not audit(draft)[-1].holds


def test_an_arrow_runs_from_one_point_to_the_other(audit):
    lead = r"Let $P = (1, 2, 3)$ and $Q = (2, 4, 7)$. Then \[ \overrightarrow{?} = \langle 1, 2, 4 \rangle \]"
    assert [audit(lead.replace("?", ends))[-1].holds for ends in ("PQ", "QP")] == [True, False]


@pytest.mark.parametrize(
    ("order", "value", "entrywise"),
    [("1", "6", "10"), (r"\infty", "7", "4"), ("2", r"\sqrt{15 + \sqrt{221}}", r"\sqrt{30}")],
)
def test_the_norm_of_a_matrix_is_the_induced_one_unless_a_note_says_otherwise(audit, order, value, entrywise):
    draft = rf"Let $A = \begin{{pmatrix}} 1 & 2 \\ 3 & 4 \end{{pmatrix}}$. Then \[ \|A\|_{order} = ? \]"
    induced, other, wrong = (audit(draft.replace("?", each))[-1] for each in (value, entrywise, "9"))
    assert (induced.holds, other.holds, wrong.holds) == (True, True, False)
    assert not induced.note
    assert "over its entries" in other.note


@pytest.mark.parametrize(
    "draft",
    [
        r"So \[ \langle (1, i), (1, i) \rangle = 2 \]",
        r"So \[ \begin{pmatrix} 1 \\ i \end{pmatrix} \cdot \begin{pmatrix} 1 \\ i \end{pmatrix} = 2 \]",
        r"Let $u = (1, i)$ and $v = (2, 1 + i)$. Then \[ u \cdot v = 1 \cdot 2 + i (1 - i) \]",
    ],
)
def test_an_inner_product_may_conjugate(audit, draft):
    assert not any(link.suspect or link.verdict == "refuted" for link in audit(draft))
