//! A constant of a decoder that may change from one iteration to the next.

/// A value for each of the first iterations. The last repeats.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct PerIteration<T>(Vec<T>);

impl<T> PerIteration<T> {
    /// The values in `list`, or `single` throughout if it is empty.
    pub fn new(list: &[T], single: T) -> Self
    where
        T: Clone,
    {
        Self(if list.is_empty() {
            vec![single]
        } else {
            list.to_vec()
        })
    }

    /// The value in the iteration that has `before` others before it.
    #[inline]
    pub fn after(&self, before: u32) -> &T {
        &self.0[(before as usize).min(self.0.len() - 1)]
    }

    /// Whether there is one value for every iteration.
    pub fn is_single(&self) -> bool {
        self.0.len() == 1
    }

    pub fn iter(&self) -> std::slice::Iter<'_, T> {
        self.0.iter()
    }

    pub fn map<U>(&self, convert: impl FnMut(&T) -> U) -> PerIteration<U> {
        PerIteration(self.iter().map(convert).collect())
    }
}
