"""The numbered requirements. A number keeps its meaning for ever: add new ones, never renumber."""

from typing import NamedTuple

SOURCES = [
    "Anthonio, B. A. (1988). Estimation of bivariate survival function under random censorship. "
    "MSc thesis, University of Calgary.",
    "Hanley, J. A. and Parnes, M. N. (1983). Nonparametric estimation of a multivariate distribution in the "
    "presence of censoring. Biometrics 39, 129-139.",
    "Hutson, A. D. (2016). Nonparametric rank based estimation of bivariate densities given censored data "
    "conditional on marginal probabilities.",
    "Pötter, U. A multivariate Buckley-James estimator. Ruhr-Universität Bochum.",
    "Turnbull, B. W. (1972). Non-parametric estimation of a survivorship function with doubly censored data. "
    "Technical Report 32, Department of Statistics, Stanford University.",
]


class Requirement(NamedTuple):
    """What the product must do, the equation that says it, and where that equation comes from."""

    number: str
    subject: str
    statement: str
    equation: str
    source: str


_OWN = "bivsurv's convention"
_USUAL = "the usual definition"

# fmt: off
_TABLE = {
    "kaplan_meier": [
        ("KM-1", "The estimate is the product-limit one, with events before censorings at a tie.",
         "S(t) = ∏[u ≤ t] (1 − d(u)/n(u))", "Turnbull (1972) §3; Hutson (2016) (1)"),
        ("KM-2", "Errors and covariances are Greenwood's.",
         "cov(S(s), S(t)) = S(s) S(t) ∑[u ≤ min(s, t)] d/(n (n − d))", _USUAL),
        ("KM-3", "Intervals are normal on the plain, log, log-log, logit or arcsine scale.",
         "g⁻¹(g(S) ± z |g′(S)| se)", "the delta method"),
        ("KM-4", "Quantiles and their intervals invert the curve and its limits; a flat at p gives "
         "its middle.",
         "Q(p) = min{t: S(t) ≤ 1 − p}", "R's quantile.survfit"),
        ("KM-5", "The restricted mean and its error come from the area under the curve.",
         "E min(T, τ); var = ∑ A(u)² d/(n (n − d)), A(u) = ∫[u, τ] S", _USUAL),
        ("KM-6", "With delayed entry a subject is at risk after its entry and up to its time.",
         "n(u) = ∑ w 1(entry < u ≤ time)", _USUAL),
        ("KM-7", "The reverse estimate is the censoring survival, with events first at a tie.",
         "G(t) = ∏[u ≤ t] (1 − c(u)/(n(u) − d(u)))", _USUAL),
        ("KM-8", "The conventions set the interval's scale, the median rule and the tail together.",
         '"r": log, carry; "sas": log-log, NaN past the data', _OWN),
        ("KM-9", "With sampling weights the errors are those of the infinitesimal jackknife.",
         "se² = ∑ w² (∂S/∂w)²", "R's survfit, robust"),
    ],
    "turnbull_grouped": [
        ("TG-1", "Grouped doubly censored counts give the self-consistent maximum, by the paper's iterates.",
         "d′(j) = d(j) + ∑[i ≥ j] l(i) (S(j−1) − S(j))/(1 − S(i))", "Turnbull (1972) §4, §5, Table III"),
        ("TG-2", "The special cases have their closed forms.",
         "no left-censoring: Kaplan-Meier; no losses: its mirror image", "Turnbull (1972) §3"),
        ("TG-3", "The covariance is the inverse of the tridiagonal information matrix.",
         "V = (−∂²l/∂S ∂S′)⁻¹", "Turnbull (1972) §6"),
        ("TG-4", "Losses can be timed at the start or end of a period, jointly, or half each.",
         "q(j) = 1 − d′(j)/n′(j), n′ as the timing says", "Turnbull (1972) §7"),
    ],
    "turnbull": [
        ("TB-1", "Any mix of exact, left-, right- and interval-censored values gives the NPMLE.",
         "max ∑ w log P(left < T ≤ right), on the innermost intervals", "Turnbull (1972) §8"),
        ("TB-2", "Intervals and windows are (left, right], or as each row says; equal ends are an exact time.",
         "tied ends are ordered by their type", _OWN),
        ("TB-3", "Under truncation the likelihood is conditional on each subject's window.",
         "max ∑ w log(P(interval ∩ window)/P(window))", _USUAL),
        ("TB-4", "Errors come from the observed information on the support.",
         "V = (−∂²l/∂p ∂p′)⁻¹ with ∑ p = 1", "Turnbull (1972) §6"),
        ("TB-5", "A truncated sample with no maximum is found from its graph, and the warning names the times.",
         "every region leads to every other, from a subject's interval to its window", _OWN),
    ],
    "campbell_foldes": [
        ("CF-1", "The product form chains Kaplan-Meier estimates along either path, in two or more "
         "dimensions.",
         "S(s, t) = KM₁(s) · KM₂(t | X₁ > s)", "Anthonio (1988) (4.1.8), (4.1.10)"),
        ("CF-2", "The hazard form exponentiates the cumulative hazard along the path.",
         "S = exp(−∑ d/(weight strictly beyond))", "Anthonio (1988) (4.2.19), (4.2.21)"),
    ],
    "burke": [
        ("BU-1", "Each fully seen subject is weighted by its inverse censoring survival, in either "
         "form and path.",
         "F(s, t) = ∑ w δ₁ δ₂ 1(X₁ ≤ s, X₂ ≤ t)/(N G(X₁−, X₂−))", "Anthonio (1988) (5.1.3), (5.2.2)"),
        ("BU-2", "The survival function is the complement, or the tail sum, of those masses.",
         "S(s, t) = 1 − F(s, ∞) − F(∞, t) + F(s, t)", "Anthonio (1988) (5.3.1), §5.3"),
    ],
    "reduced_sample": [
        ("RS-1", "Only subjects whose censoring limits reach the point are counted.",
         "S(s, t) = #(known beyond (s, t))/#(limits ≥ (s, t))", "Anthonio (1988) (1.1.1)"),
    ],
    "korwar_dahiya": [
        ("KD-1", "The estimate is the closed form if one variable is uncensored, else the "
         "iteration's fixed point.",
         "N S = #(beyond) + ∑ censored w P(beyond | what was seen)", "Anthonio (1988) (2.1.2), (2.2.3)"),
    ],
    "tsai_leurgans_crowley": [
        ("TL-1", "The estimate splits at the first event, and smooths the other lifetime with a kernel.",
         "S(s, t) = S₃(s) + ∑[t < Y ≤ s] S₃(Y−) w S(s | Y)/n(Y), s ≥ t", "Anthonio (1988) (6.2.2), (6.2.3)"),
    ],
    "hanley_parnes": [
        ("HP-1", "Under homogeneous censoring the NPMLE is a product of multinomials; other data "
         "are refused.",
         "p(cell) = ∏ (count of the next step/count with that history)", "Hanley and Parnes (1983) (8)"),
        ("HP-2", "Its variance is of Greenwood's type.",
         "the delta method on those multinomials", "Hanley and Parnes (1983) (9)-(12)"),
    ],
    "npmle": [
        ("NP-1", "Right-censored vectors give the NPMLE, on the maximal intersections of their regions.",
         "max ∑ w log P(region)", "Hanley and Parnes (1983) §2, §4; Anthonio (1988) (1.2.2)"),
        ("NP-2", "The masses' covariance is the inverse observed information, where the support is "
         "identified.",
         "V = (−∂²l/∂p ∂p′)⁻¹ with ∑ p = 1", "Hanley and Parnes (1983) §4"),
    ],
    "interval_npmle": [
        ("IN-1", "Arbitrary rectangles give the NPMLE.",
         "max ∑ w log P(left < T ≤ right)", "Hanley and Parnes (1983) §2, §4"),
    ],
    "van_der_laan": [
        ("VL-1", "The event times of partly censored rows are coarsened to bins before the NPMLE is taken.",
         "max ∑ w log P(coarsened region)", "Pötter §5"),
    ],
    "hutson": [
        ("HU-1", "The likelihood is maximised with both margins fixed at Kaplan-Meier's.",
         "max ∑ w log P(region), rows of p summing to KM₁, columns to KM₂", "Hutson (2016) (16), (18)"),
    ],
    "dabrowska": [
        ("DA-1", "The Kaplan-Meier margins are multiplied by the product of the local cross-ratio terms.",
         "S = S₁ S₂ ∏ (1 − (Λ₁₀ Λ₀₁ − Λ₁₁)/((1 − Λ₁₀)(1 − Λ₀₁)))", _USUAL),
    ],
    "prentice_cai": [
        ("PC-1", "The ratio to the product of the margins solves the martingale covariance equation.",
         "S = S₁ S₂ Q, Q = 1 + ∑∑ Q(u−, v−) (Λ₁₁ − Λ₁₀ Λ₂ − Λ₀₁ Λ₁ + Λ₁ Λ₂)/((1 − Λ₁)(1 − Λ₂))", _USUAL),
    ],
    "volterra": [
        ("VO-1", "The surface solves the Volterra equation in the double-failure hazard.",
         "S(s, t) = S₁(s) + S₂(t) − 1 + ∑∑ S(u−, v−) Λ₁₁(u, v)", _USUAL),
    ],
    "lin_ying": [
        ("LY-1", "Under one common censoring time, the share seen beyond is divided by the "
         "censoring survival.",
         "S(s, t) = #(X₁ > s, X₂ > t)/(N G(max(s, t)))", _USUAL),
    ],
    "compare": [
        ("CO-1", "Each estimator that applies is shown with its own values; each other one with the reason.",
         "row = (S at the points, negative mass, distance from the margins)", _OWN),
    ],
    "buckley_james": [
        ("BJ-1", "With one outcome the estimate is least squares on imputed values; a cycle is averaged.",
         "y* = δ y + (1 − δ)(xβ + E[e | e > y − xβ]), β = (X′X)⁻¹ X′y*", "Pötter §2"),
        ("BJ-2", "Several outcomes are imputed from each margin, or from the residuals' joint distribution.",
         "y* = xβ + E[e | the subject's region]", "Pötter (14), (15)"),
        ("BJ-3", "Coefficients are ordinary or generalised least squares, with separate or common slopes.",
         "β = (∑ X′Σ⁻¹X)⁻¹ ∑ X′Σ⁻¹y*", "Pötter (13)"),
        ("BJ-4", "Errors and intervals of coefficients come from resampling whole subjects.",
         "se = sd(β*)", _USUAL),
        ("BJ-5", "A formula gives the same fit and predictions whatever a column's type or name.",
         "fit(formula) = fit(its design, built by hand)", _OWN),
    ],
    "bootstrap": [
        ("BS-1", "Intervals and bands come from refits on resampled subjects, all of them or m out of n.",
         "w* ~ multinomial(m, w/N)", _USUAL),
        ("BS-2", "A seed gives the same numbers for any number of workers.", "result = f(data, rng)", _OWN),
        ("BS-3", "Every surface has errors and intervals: by formula, influence function or bootstrap.",
         "se² = ∑ w (∂S/∂w)², or var(S*)", "the delta method"),
    ],
    "logrank": [
        ("LR-1", "The log-rank test compares any number of groups, within strata.",
         "χ² = (O − E)′ V⁻ (O − E)", _USUAL),
    ],
    "interval_logrank": [
        ("LR-2", "Interval-censored groups are compared by log-rank or Wilcoxon scores from the "
         "pooled NPMLE.",
         "χ² = U′ V⁻ U, U = the groups' sums of scores", _USUAL),
    ],
    "dependence": [
        ("DE-1", "Kendall's tau is that of the fitted distribution.", "τ = P(concordant) − "
         "P(discordant)", _USUAL),
        ("DE-2", "Spearman's rho is that of the fitted distribution, within the region that the data reach.",
         "ρ = corr(F₁(T₁) + F₁(T₁−), F₂(T₂) + F₂(T₂−))", _USUAL),
        ("DE-3", "The cross-ratio and conditional survival are ratios of the fitted probabilities.",
         "S(t | a < T₁ ≤ b) = (S(a, t) − S(b, t))/(S(a, −∞) − S(b, −∞))", _USUAL),
        ("DE-4", "Independence of two lifetimes can be tested.", "H₀: S(s, t) = S₁(s) S₂(t)", _USUAL),
    ],
    "simulate": [
        ("SI-1", "Each model's survival function and Kendall's tau are those of the lifetimes that it draws.",
         "Cherian: T(i) = X(i) + Z; Clayton: S = (∑ S(i)^−θ − k + 1)^(−1/θ)", "Anthonio (1988) §7.1, (7.1.3)"),
        ("SI-2", "The thesis's censoring schemes and its comparison of estimators can be repeated.",
         "mean over the sample points of (estimate − S)²", "Anthonio (1988) §7.1, Table 7.2.4"),
    ],
    "every estimator": [
        ("GE-1", "Without censoring the estimate is the empirical function, where the table of "
         "estimators says so.",
         "S = #(T > point)/N", _OWN),
        ("GE-2", "The margins are Kaplan-Meier's, where the table of estimators says so.",
         "S(s, −∞) = KM₁(s), S(−∞, t) = KM₂(t)", _OWN),
        ("GE-3", "The estimate is monotone with no negative mass where the table says so; elsewhere it is "
         "reported unclipped, and diagnostics say how much and where.",
         "S(a, b) − S(a′, b) − S(a, b′) + S(a′, b′) ≥ 0", "Anthonio (1988) Figures 4.1.3, 4.1.4"),
        ("GE-4", "The order of the rows does not matter.", "fit(permuted rows) = fit(rows)", _OWN),
        ("GE-5", "The unit of time does not matter, nor, without bins or bandwidths, any increasing "
         "change of scale.",
         "S[g(X)](g(t)) = S[X](t)", _OWN),
        ("GE-6", "Swapping the axes (and the path) transposes the estimate.", "S[X₂, X₁](t, s) = "
         "S[X₁, X₂](s, t)",
         _OWN),
        ("GE-7", "Weights are frequencies.", "weight k = the row k times", _OWN),
        ("GE-8", "Each solver of a likelihood stops on the certificate, at a self-consistent point, "
         "or warns.",
         "gap = max (∂l/∂p)/N − 1 ≤ tol, so that max l − l ≤ N gap", "Turnbull (1972) §5; concavity"),
        ("GE-9", "Times that differ by rounding alone are one time.", "v ties with g if v − g ≤ "
         "1e-10 |g|", _OWN),
        ("GE-10", "Past the data the estimate is carried on, zero or unknown, as asked.",
         'tail = "carry", "zero" or "nan"', _OWN),
        ("GE-11", "Bounds are the least and greatest value over all maximisers; sf puts mass at "
         "upper corners.",
         "min and max of S over the distributions of greatest likelihood", _OWN),
        ("GE-12", "One row, all censored and all tied are valid; bad input is refused with its cause.",
         "DataError names the argument and the rows", _OWN),
        ("GE-13", "Values, grids, margins, masses and tables of one fit describe one distribution.",
         "F(s, t) = 1 − S(s, −∞) − S(−∞, t) + S(s, t)", _USUAL),
        ("GE-14", "The error of each consistent estimator shrinks as the sample grows.",
         "S[n] → S", "Anthonio (1988) chapter VII"),
        ("GE-15", "Limits allow for what the data leave open, as well as for sampling error.",
         "(lower limit of the least value, upper limit of the greatest)", _OWN),
        ("GE-16", "Likelihood-ratio limits hold the values whose best fit is near enough to the maximum.",
         "{θ: 2 (max l − max[summary = θ] l) ≤ z²}", _USUAL),
        ("GE-17", "A curve can be conditional on reaching a time.", "P(T > t | T > s) = S(t)/S(s)", _USUAL),
        ("GE-18", "Data that visibly break an assumption get a warning with the cure; ordinary data get none.",
         "AssumptionWarning", _OWN),
        ("GE-19", "Methods, tables, plots, commands and solvers give the same numbers.",
         "one definition of each summary, and one function for its limits", _OWN),
        ("GE-20", "Default 95% intervals hold the truth, and tests at 5% accept it, in about 95% of samples, "
         "or more where the manual says so.",
         "P(low ≤ truth ≤ high) ≈ 0.95", _USUAL),
        ("GE-21", "Every member of every result, and of the curves derived from it, is as the manual defines it, "
         "under each option.",
         "product = plain reference, in each cell of the matrix", _OWN),
    ],
}
# fmt: on

REQUIREMENTS = {
    row[0]: Requirement(row[0], subject, *row[1:]) for subject, rows in _TABLE.items() for row in rows
}


def defining(estimator: str) -> str:
    """The number of the requirement that defines a function, or an entry of `bivsurv.ESTIMATORS`."""
    return (
        "CF-2" if estimator == "campbell_foldes_hazard" else _TABLE[estimator.removesuffix("_hazard")][0][0]
    )
