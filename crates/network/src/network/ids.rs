//! Positions that have a type of their own, so that one kind cannot stand in for another.

/// A position among things of one kind. It indexes any slice that has an entry for each of them.
#[macro_export]
macro_rules! index_type {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[derive(serde::Serialize, serde::Deserialize)]
        #[serde(transparent)]
        pub struct $name(usize);

        #[allow(dead_code, reason = "not every kind needs every way to count")]
        impl $name {
            #[inline]
            pub const fn new(index: usize) -> Self {
                Self(index)
            }

            #[inline]
            pub const fn index(self) -> usize {
                self.0
            }

            /// The first `count`, in order.
            #[inline]
            pub fn all(
                count: usize,
            ) -> impl DoubleEndedIterator<Item = Self> + ExactSizeIterator + Clone + use<> {
                (0..count).map(Self)
            }

            /// Each entry of `list`, with its position.
            #[inline]
            pub fn each<T>(list: &[T]) -> impl Iterator<Item = (Self, &T)> {
                Self::all(list.len()).zip(list)
            }
        }

        impl std::fmt::Debug for $name {
            fn fmt(&self, to: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                self.0.fmt(to)
            }
        }

        impl From<$name> for usize {
            #[inline]
            fn from(id: $name) -> Self {
                id.index()
            }
        }

        $crate::network::ids::index_type!(@index $name, [T]);
        $crate::network::ids::index_type!(@index $name, Vec<T>);
    };
    (@index $name:ident, $list:ty) => {
        impl<T> std::ops::Index<$name> for $list {
            type Output = T;

            #[inline]
            fn index(&self, id: $name) -> &T {
                &self[id.0]
            }
        }

        impl<T> std::ops::IndexMut<$name> for $list {
            #[inline]
            fn index_mut(&mut self, id: $name) -> &mut T {
                &mut self[id.0]
            }
        }
    };
}

pub use index_type;

index_type! {
    /// A node, by its position among the sorted names.
    NodeId
}

index_type! {
    /// What a rule reads, by its position among its node's: a regulator, or a gate over several.
    InputId
}

/// For what has an entry for each node.
pub trait ByNode: Iterator + Sized {
    /// As `enumerate`.
    #[inline]
    fn by_node(self) -> impl Iterator<Item = (NodeId, Self::Item)> {
        self.enumerate().map(|(index, item)| (NodeId(index), item))
    }
}

impl<I: Iterator> ByNode for I {}
