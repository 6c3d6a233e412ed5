/* setup.py puts this before every module on Windows.
 *
 * MinGW-w64 links its own x87 versions of these functions. They count on 64-bit mantissas, and a
 * Windows process sets the x87 unit to 53. This calls Microsoft's, through the import table.
 */
#include <math.h>

extern double (*const __imp_cos)(double), (*const __imp_sin)(double), (*const __imp_exp)(double);
extern double (*const __imp_log)(double), (*const __imp_lgamma)(double);
extern double (*const __imp_pow)(double, double);

#define cos(x) __imp_cos(x)
#define sin(x) __imp_sin(x)
#define exp(x) __imp_exp(x)
#define log(x) __imp_log(x)
#define lgamma(x) __imp_lgamma(x)
#define pow(x, y) __imp_pow(x, y)
