"""What each data set is and where it comes from."""

from typing import NamedTuple


class Entry(NamedTuple):
    summary: str
    columns: dict[str, str]
    credit: str
    source: str


def _from_r(table: str, version: str, licence: str) -> str:
    return (
        f"{table} in version {version} of that R package, as Debian ships it. Its DESCRIPTION gives "
        f"the licence as {licence}. Only the measurements are taken; the credit is as its help page gives it."
    )


_EVENT = "1 if the event was seen, 0 if the time is censored"
_PAIR = {"time_x, time_y": "the two times", "event_x, event_y": _EVENT}
_HANLEY_PARNES = (
    "Hanley and Parnes (1983), Nonparametric estimation of a multivariate distribution in the presence of "
    "censoring, Biometrics 39, 129-139"
)
_HUTSON = (
    "Hutson (2016), Nonparametric rank based estimation of bivariate densities given censored data "
    "conditional on marginal probabilities"
)

CATALOGUE = {
    "diabetic": Entry(
        "Months to loss of vision in both eyes of 197 patients with high-risk diabetic retinopathy.",
        {
            "id": "the patient",
            "time_left, time_right": "months from treatment, less the least possible 6.5",
            "event_left, event_right": _EVENT,
            "treated_left, treated_right": "1 for the eye chosen at random for laser treatment",
            "risk_left, risk_right": "the eye's risk group, 6 to 12",
            "laser": "xenon or argon",
            "age": "age at diagnosis",
        },
        "Collected by the Diabetic Retinopathy Study (American Journal of Ophthalmology 81, 383-396, 1976); "
        "this half of its high-risk patients is that of Huster, Brookmeyer and Self (Biometrics, 1989).",
        _from_r("survival::diabetic", "3.5-3", "LGPL (>= 2)"),
    ),
    "kidney": Entry(
        "Days to two catheter infections in each of 38 patients on portable dialysis.",
        {
            "id": "the patient",
            "time_first, time_second": "time from the catheter's insertion to infection or removal",
            "event_first, event_second": _EVENT,
            "age_first, age_second": "age in years at each",
            "sex": "1 male, 2 female",
            "disease": "GN, AN, PKD or Other",
        },
        "Published by McGilchrist and Aisbett (Biometrics 47, 461-466, 1991).",
        _from_r("survival::kidney", "3.5-3", "LGPL (>= 2)"),
    ),
    "breast_cosmesis": Entry(
        "Months to cosmetic deterioration in 95 breast cancer patients, known only between visits.",
        {
            "left, right": "the time lies in (left, right]; equal ends are an exact time, and inf is open",
            "treatment": "1 radiotherapy alone, 2 radiotherapy with chemotherapy",
        },
        "Collected by Beadle and others (Cancer 54, 2911-2918, 1984); tabulated by Klein and Moeschberger "
        "(Survival Analysis: Techniques for Censored and Truncated Data, 1997).",
        _from_r("KMsurv::bcdeter", "0.1-5", "GPL (>= 3)"),
    ),
    "lung": Entry(
        "Days of survival of 228 patients with advanced lung cancer.",
        {"time": "days", "event": _EVENT, "sex": "1 male, 2 female", "age": "in years"},
        "Collected by the North Central Cancer Treatment Group (Loprinzi and others, Journal of Clinical "
        "Oncology 12, 601-607, 1994), and supplied by Terry Therneau.",
        _from_r("survival::lung", "3.5-3", "LGPL (>= 2)"),
    ),
    "skin_grafts": Entry(
        "Days that two skin grafts survived on each of 11 burn patients.",
        _PAIR,
        "Hutson takes the data from Wang and Wells (1997).",
        f"{_HUTSON}, section 3.2.",
    ),
    "turnbull_table3": Entry(
        "A doubly censored life table of 44 items in four periods.",
        {
            "time": "the end of the period (the paper's t1 to t4)",
            "deaths": "deaths seen in the period",
            "losses": "items last seen alive at that time",
            "left_censored": "items first seen at that time, already dead (the paper's late entries)",
        },
        "A numerical example by Bruce W. Turnbull.",
        "Turnbull (1972), Non-parametric estimation of a survivorship function with doubly censored data, "
        "Stanford technical report 32, Table III. The second left-censored count is 4, which gives the "
        "paper's own iterates; a scan of the report reads 14.",
    ),
    "hanley_parnes_table1": Entry(
        "Doses of two chemotherapy regimens, AV and CMF, that 109 breast cancer patients tolerated.",
        {
            "time_av, time_cmf": "doses; 6 stands for 6 or more",
            "event_av, event_cmf": _EVENT,
            "count": "the number of such patients: pass it as weights",
        },
        "Collected by the Eastern Cooperative Oncology Group, Protocol 2173.",
        f"{_HANLEY_PARNES}, Table 1. 'At least j doses' is entered as censored at j. The top class is one "
        "cell whether censored or not, so a censored 6 is entered as a censored 5.",
    ),
    "hanley_parnes_five": Entry(
        "Months to recurrence and to death of five patients, whose separate Kaplan-Meier curves cross.",
        {"time_recurrence, time_death": "months", "event_recurrence, event_death": _EVENT},
        "An illustration by James A. Hanley and Milton N. Parnes.",
        f"{_HANLEY_PARNES}, section 5.",
    ),
    "thesis_figure": Entry(
        "Four pairs on which the Campbell-Földes estimate is not monotone.",
        _PAIR,
        "An illustration in the thesis of Bonaventure Anani Anthonio.",
        "Anthonio (1988), Estimation of bivariate survival function under random censorship, University of "
        "Calgary, Figures 4.1.3 and 4.1.4. The times are the ranks of the points.",
    ),
    **{
        f"hutson_example{number}": Entry(
            "Six censored pairs, small enough to fit by hand.",
            _PAIR,
            "A toy example by Alan D. Hutson.",
            f"{_HUTSON}, section 3.1, Example {number}.",
        )
        for number in (1, 2, 3)
    },
}
