/*@ requires 0 <= a <= 1000000;
    ensures \result * \result <= a < (\result + 1) * (\result + 1);
*/
int square_root(int a) {
    int root = 0, above = 1;
    while (above <= a) {
        root++;
        above += 2 * root + 1;
    }
    return root;
}
