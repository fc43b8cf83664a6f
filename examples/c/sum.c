/*@ requires 0 <= n <= 1000;
    ensures 2 * \result == n * (n + 1);
*/
int sum(int n) {
    int s = 0;
    for (int i = 1; i <= n; i++) {
        s += i;
    }
    return s;
}
