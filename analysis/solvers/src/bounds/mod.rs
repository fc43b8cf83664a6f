//! Inequalities and congruences that hold at every visit of a head, and on exit.
