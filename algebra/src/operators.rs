//! Derives the operators on values from those on references.

macro_rules! by_value {
    ($type:ty: $($trait:ident $method:ident $assign_trait:ident $assign:ident),+) => {$(
        impl std::ops::$trait<$type> for $type {
            type Output = $type;
            fn $method(self, other: $type) -> $type {
                std::ops::$trait::$method(&self, &other)
            }
        }
        impl std::ops::$trait<&$type> for $type {
            type Output = $type;
            fn $method(self, other: &$type) -> $type {
                std::ops::$trait::$method(&self, other)
            }
        }
        impl std::ops::$trait<$type> for &$type {
            type Output = $type;
            fn $method(self, other: $type) -> $type {
                std::ops::$trait::$method(self, &other)
            }
        }
        impl std::ops::$assign_trait<&$type> for $type {
            fn $assign(&mut self, other: &$type) {
                *self = std::ops::$trait::$method(&*self, other);
            }
        }
        impl std::ops::$assign_trait<$type> for $type {
            fn $assign(&mut self, other: $type) {
                *self = std::ops::$trait::$method(&*self, &other);
            }
        }
    )+};
}

macro_rules! ring_operators {
    ($type:ty) => {
        $crate::operators::by_value!($type: Add add AddAssign add_assign, Sub sub SubAssign sub_assign, Mul mul MulAssign mul_assign);
        impl std::ops::Neg for $type {
            type Output = $type;
            fn neg(self) -> $type {
                -&self
            }
        }
        impl std::iter::Product for $type {
            fn product<I: Iterator<Item = $type>>(factors: I) -> $type {
                factors.reduce(|a, b| &a * &b).unwrap_or_else(<$type>::one)
            }
        }
    };
}

macro_rules! field_operators {
    ($type:ty) => {
        $crate::operators::ring_operators!($type);
        $crate::operators::by_value!($type: Div div DivAssign div_assign);
        impl std::iter::Sum for $type {
            fn sum<I: Iterator<Item = $type>>(terms: I) -> $type {
                terms.reduce(|a, b| &a + &b).unwrap_or_else(<$type>::zero)
            }
        }
    };
}

pub(crate) use {by_value, field_operators, ring_operators};
