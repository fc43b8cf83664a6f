//! The variables that these methods add to those of the program, above those of [`crate::terms`].

use loopinv_algebra::Var;

const BLOCK: u32 = 1 << 26;
const FIRST: u32 = 9 << 28;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Unknown {
    /// A draw of one step, which is averaged over.
    Draw,
    /// A value of one step about which only some facts are known. What is proved holds for each such value.
    Arbitrary,
    /// What is observed at the end.
    Result,
    /// What a variable held when an inner loop was entered. It is a symbol to that loop.
    Entry,
    /// A power with a symbolic or huge exponent.
    Power,
    /// The probability of a test of continuous draws.
    Chance,
}

impl Unknown {
    pub fn var(self, index: usize) -> Var {
        Var(FIRST + self as u32 * BLOCK + index as u32)
    }

    pub fn index(self, var: Var) -> Option<usize> {
        let index = var.0.checked_sub(self.var(0).0)?;
        (index < BLOCK).then_some(index as usize)
    }

    pub fn has(self, var: Var) -> bool {
        self.index(var).is_some()
    }
}
