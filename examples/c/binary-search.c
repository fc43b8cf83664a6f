/*@ requires 0 <= size && \valid_read(items + (0 .. size - 1));
    assigns \nothing;
    ensures 0 <= \result <= size;
*/
int lower_bound(const int *items, int size, int key) {
    int low = 0, high = size;
    while (low < high) {
        int middle = low + (high - low) / 2;
        if (items[middle] < key) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}
