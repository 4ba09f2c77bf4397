//! Room for evaluation that is on the stack unless much is needed.

pub struct Scratch<T, const FEW: usize> {
    few: [T; FEW],
    many: Vec<T>,
}

impl<T: Copy + Default, const FEW: usize> Scratch<T, FEW> {
    #[inline]
    pub fn new() -> Self {
        Self { few: [T::default(); FEW], many: Vec::new() }
    }

    #[inline]
    pub fn take(&mut self, length: usize) -> &mut [T] {
        self.few.get_mut(..length).unwrap_or_else(|| {
            self.many.resize(length, T::default());
            &mut self.many
        })
    }
}
