/* The inner loop of Dabrowska's estimator. It is C so that the compiler may assume that the arrays do not
   overlap, and can make one version for each width of vector: the loader picks one, and all round alike. */
#include <stddef.h>

#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
__attribute__((target_clones("default", "avx2")))
#endif
static void cross_ratios(ptrdiff_t count, double *__restrict product, double *__restrict stay_coarse,
                         double *__restrict stay_fine, const double *__restrict fail,
                         double coarse, double fine, double both)
{
    const double first_only = coarse + fine;
    for (ptrdiff_t v = 0; v < count; v++) {
        const double neither = (stay_coarse[v] -= coarse) + (stay_fine[v] -= fine);
        const double below = (neither + fail[v]) * (neither + first_only);
        const double above = (neither + first_only + fail[v] + both) * neither;
        /* 0/0 is 1, without a branch. */
        const double empty = below == 0 ? 1.0 : 0.0;
        product[v] *= (above + empty) / (below + empty);
    }
}
