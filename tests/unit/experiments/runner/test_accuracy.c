#include "experiments/runner/accuracy.h"
#include "tests/support/test.h"

#include <math.h>

START_TEST(a_value_is_judged_on_both_sides_of_the_model)
{
    ck_assert_int_eq(accuracy_of_value(10.19, 10), ACCURACY_GOOD);
    ck_assert_int_eq(accuracy_of_value(9.79, 10), ACCURACY_FAIR);
    ck_assert_int_eq(accuracy_of_value(11.01, 10), ACCURACY_POOR);
    ck_assert_int_eq(accuracy_of_value(8.99, 10), ACCURACY_POOR);
    ck_assert_int_eq(accuracy_of_value(NAN, 10), ACCURACY_POOR);
}
END_TEST

/* At 10%, a standard deviation is 1 point for 900 packets, and 0.1 for 90,000. */
START_TEST(loss_may_vary_by_chance)
{
    ck_assert_int_eq(accuracy_of_loss(12.9, 10, 900), ACCURACY_GOOD);
    ck_assert_int_eq(accuracy_of_loss(6.5, 10, 900), ACCURACY_FAIR);
    ck_assert_int_eq(accuracy_of_loss(10.5, 10, 90000), ACCURACY_POOR);
    ck_assert_int_eq(accuracy_of_loss(0, 10, 900), ACCURACY_POOR);
}
END_TEST

SUITE("accuracy", a_value_is_judged_on_both_sides_of_the_model, loss_may_vary_by_chance)
