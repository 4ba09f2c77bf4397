//! The one reading of a field of C options: zero means default, and any other value means what its type says.

use super::pointers::size;
use crate::error::{Error, Result, ensure};
use crate::fit::Effort;

/// The Rust options for the C struct `raw`. The fields before the semicolon are read by their types, and those after it
/// as given. All must be named but `progress`, which every job has.
macro_rules! read_options {
    ($raw:ident => $name:ident: $($field:ident),+ $(; $($own:ident: $value:expr,)+)?) => {{
        let mut default = $name::default();
        $($crate::ffi::options::read(stringify!($field), $raw.$field, &mut default.$field)?;)+
        let progress = $crate::ffi::report::progress($raw.progress, $raw.progress_user);
        $name { $($field: default.$field,)+ $($($own: $value,)+)? progress }
    }};
}

pub(super) use read_options;

/// An option that C holds as a `Raw`.
pub(super) trait OptionField<Raw> {
    /// Takes a value other than zero.
    fn set(&mut self, name: &str, raw: Raw) -> Result<()>;
}

pub(super) fn read<Raw: Default + PartialEq>(name: &str, raw: Raw, option: &mut impl OptionField<Raw>) -> Result<()> {
    given(raw).map_or(Ok(()), |raw| option.set(name, raw))
}

macro_rules! option_fields {
    ($($raw:ty => $option:ty: $meaning:expr;)+) => {$(
        impl OptionField<$raw> for $option {
            fn set(&mut self, name: &str, raw: $raw) -> Result<()> {
                let meaning: fn(&str, $raw) -> Result<Self> = $meaning;
                meaning(name, raw).map(|value| *self = value)
            }
        }
    )+};
}

option_fields! {
    f64 => f64: |_, value| Ok(value);
    u64 => u64: |_, count| Ok(count);
    u64 => usize: |_, count| Ok(size(count));
    u32 => usize: |_, count| Ok(count as usize);
    u32 => bool: flag;
    u64 => bool: flag;
    i32 => Effort: |name, value| choice(name, value, &[Effort::Normal, Effort::Fast, Effort::High]);
}

impl<Raw, T: OptionField<Raw> + Default> OptionField<Raw> for Option<T> {
    fn set(&mut self, name: &str, raw: Raw) -> Result<()> {
        self.get_or_insert_default().set(name, raw)
    }
}

impl<Raw: Default + PartialEq, T: OptionField<Raw>, const N: usize> OptionField<[Raw; N]> for [T; N] {
    fn set(&mut self, name: &str, raw: [Raw; N]) -> Result<()> {
        let mut items = raw.into_iter().zip(self).enumerate();
        items.try_for_each(|(index, (raw, option))| read(&format!("{name}[{index}]"), raw, option))
    }
}

/// Zero means default.
pub(super) fn given<T: Default + PartialEq>(value: T) -> Option<T> {
    (value != T::default()).then_some(value)
}

pub(super) fn flag(name: &str, value: impl Into<u64>) -> Result<bool> {
    let value = value.into();
    ensure!(value <= 1, Argument, "{name} is {value}; it must be 0 or 1");
    Ok(value == 1)
}

/// The meaning of a field whose constants count up from zero.
pub(super) fn choice<T: Copy>(name: &str, value: i32, meanings: &[T]) -> Result<T> {
    let meaning = usize::try_from(value).ok().and_then(|index| meanings.get(index));
    meaning.copied().ok_or_else(|| Error::Argument(format!("{name} is {value}, which is none of its constants")))
}

/// A field that only pads a struct must be zero, so that a later release can give it a meaning.
pub(super) fn reserved(value: u32) -> Result<()> {
    ensure!(value == 0, Argument, "reserved is {value}; it must be 0");
    Ok(())
}
