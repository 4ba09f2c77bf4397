//! The options that several jobs share, and the one way in which every struct of options is defined.
//!
//! The fields of each struct are public and flat, so those that are shared cannot be a struct of their own.

/// Defines a struct of options with its `Default`, its `Debug`, and a method that sets each field.
///
/// A field is written `name: Type = default => setter,` where the default may be left to the type. The options that
/// are defined here are only named, after `shared:`.
macro_rules! define_options {
    (@shared degree $($rest:tt)*) => { define_options! { @add {
        /// 1 to 25. Default 3.
        degree: usize = 3 => with_degree,
    } $($rest)* } };
    (@shared max_multiplicity $($rest:tt)*) => { define_options! { @add {
        /// Repeat no inner knot more often than this.
        max_multiplicity: Option<usize> => with_max_multiplicity,
    } $($rest)* } };
    (@shared control_points $($rest:tt)*) => { define_options! { @add {
        /// Exactly this many control points, placed for the least error.
        control_points: Option<usize> => with_control_points,
    } $($rest)* } };
    (@shared max_control_points $($rest:tt)*) => { define_options! { @add {
        /// No more control points than this in all, or else [`Error::Tolerance`](crate::Error::Tolerance).
        max_control_points: Option<usize> => with_max_control_points,
    } $($rest)* } };
    (@shared angle_tolerance $($rest:tt)*) => { define_options! { @add {
        /// Bounds the angle between the tangents, or the normals, of the result and the input at points that
        /// correspond, and reports it. An infinite one only measures. Default: 5 degrees, as far as the other options
        /// allow.
        angle_tolerance: Option<f64> => with_angle_tolerance,
    } $($rest)* } };
    (@shared free_ends $($rest:tt)*) => { define_options! { @add {
        /// The tangents at the ends of a curve, or across the sides of a surface, need not be the input's.
        free_ends: bool => with_free_ends,
    } $($rest)* } };
    (@shared effort $($rest:tt)*) => { define_options! { @add {
        /// How long to search for a smaller result.
        effort: Effort => with_effort,
    } $($rest)* } };
    (@shared keep_best $($rest:tt)*) => { define_options! { @add {
        /// Hand back the best result found when the tolerance is missed.
        keep_best: bool => with_keep_best,
    } $($rest)* } };
    (@shared max_calls $($rest:tt)*) => { define_options! { @add {
        /// Evaluate a callback at no more parameters than this. Default two million.
        max_calls: Option<u64> => with_max_calls,
    } $($rest)* } };
    (@shared progress $($rest:tt)*) => { define_options! { @add {
        /// Lets the caller watch and cancel.
        progress: Option<$crate::progress::Progress> => with_progress,
    } $($rest)* } };
    (@add { $($field:tt)* } [$($head:tt)*] { $($fields:tt)* } $($others:tt)*) => {
        define_options! { $($head)* { $($fields)* $($field)* } $($others)* }
    };
    ($(#[$doc:meta])* pub struct $name:ident $fields:tt shared: $first:ident $(, $($others:ident),+)?) => {
        define_options! { @shared $first [$(#[$doc])* pub struct $name] $fields $(shared: $($others),+)? }
    };

    ($(#[$doc:meta])* pub struct $name:ident {
        $($(#[$about:meta])* $field:ident: $outer:tt $(<$inner:ty>)? $(= $default:expr)? => $setter:ident,)*
    }) => {
        $(#[$doc])*
        ///
        /// Start from the default, and set what you need with the fields or their `with_` methods.
        #[derive(Clone)]
        #[non_exhaustive]
        pub struct $name {
            $($(#[$about])* pub $field: $outer $(<$inner>)?,)*
        }

        impl Default for $name {
            fn default() -> Self {
                Self { $($field: define_options!(@default $($default)?),)* }
            }
        }

        impl std::fmt::Debug for $name {
            fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
                formatter.debug_struct(stringify!($name))
                    $(.field(stringify!($field), &define_options!(@shown self $field)))*
                    .finish()
            }
        }

        impl $name {
            $(define_options! { @setter [$(#[$about])*] $setter $field: $outer $(<$inner>)? })*
        }
    };

    (@default) => { Default::default() };
    (@default $default:expr) => { $default };

    (@shown $options:ident progress) => { $options.progress.as_ref().map(|_| ..) };
    (@shown $options:ident $field:ident) => { $options.$field };

    (@setter $about:tt $setter:ident progress: $type:ty) => {
        define_options! { @method $about $setter progress(callback: impl Fn(f64) -> bool + Send + Sync + 'static)
            Some(std::sync::Arc::new(callback)) }
    };
    (@setter $about:tt $setter:ident $field:ident: Option<$inner:ty>) => {
        define_options! { @method $about $setter $field(value: impl Into<Option<$inner>>) value.into() }
    };
    (@setter $about:tt $setter:ident $field:ident: $type:ty) => {
        define_options! { @method $about $setter $field(value: $type) value }
    };
    (@method [$($about:tt)*] $setter:ident $field:ident($argument:ident: $type:ty) $value:expr) => {
        $($about)*
        #[must_use]
        pub fn $setter(mut self, $argument: $type) -> Self {
            self.$field = $value;
            self
        }
    };
}

pub(crate) use define_options;
