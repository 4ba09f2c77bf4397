//! The nearest list of numbers that never falls.

/// Replaces each run that is out of order by its mean, which changes the values least in the weighted sum of squares.
pub fn pool_falling(values: &mut [f64], weight: impl Fn(usize) -> f64) {
    struct Pool {
        mean: f64,
        weight: f64,
        count: usize,
    }
    if values.is_sorted() {
        return;
    }
    let mut pools: Vec<Pool> = Vec::with_capacity(values.len());
    for (index, &value) in values.iter().enumerate() {
        crate::progress::beat_in(index, 8);
        let mut pool = Pool { mean: value, weight: weight(index), count: 1 };
        while let Some(before) = pools.pop_if(|before| before.mean > pool.mean) {
            let (weight, count) = (before.weight + pool.weight, before.count + pool.count);
            pool = Pool { mean: super::between(before.mean, pool.mean, pool.weight / weight), weight, count };
        }
        pools.push(pool);
    }
    let pooled = pools.iter().flat_map(|pool| std::iter::repeat_n(pool.mean, pool.count));
    values.iter_mut().zip(pooled).for_each(|(value, mean)| *value = mean);
}

/// Puts the values between the first and the last in order, at least `gap` apart. There must be room for that.
pub fn spread_in_order(values: &mut [f64], gap: f64) {
    let last = values.len() - 1;
    pool_falling(&mut values[1..last], |_| 1.0);
    for index in 1..last {
        values[index] = values[index].max(values[index - 1] + gap);
    }
    for index in (1..last).rev() {
        values[index] = values[index].min(values[index + 1] - gap);
    }
}

#[test]
fn runs_out_of_order_meet_in_the_middle() {
    let mut values = [0.0, -1.0, 3.0, 5.0, 1.0, 6.0, 9.0, 8.0];
    spread_in_order(&mut values, 0.25);
    assert_eq!(values, [0.0, 0.25, 3.0, 3.25, 3.5, 6.0, 7.75, 8.0]);
}
