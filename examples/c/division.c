/*@ requires a >= 0 && b > 0;
    ensures \result * b <= a < (\result + 1) * b;
*/
int divide(int a, int b) {
    int quotient = 0, rest = a;
    while (rest >= b) {
        rest -= b;
        quotient++;
    }
    return quotient;
}
