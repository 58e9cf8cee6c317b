//! Newberg's schedule against its recurrence and the paper's figures, and replayed on slots.

use crestline::Error;
use crestline::checkpoint::{Reverse, Schedule, Step, slots_for};

use crate::context;

fn schedule(stages: usize, slots: usize, in_place: bool) -> Schedule {
    if in_place { Schedule::in_place(stages, slots) } else { Schedule::new(stages, slots) }.unwrap()
}

/// Follows the steps on real slots, and returns the number of stage computations.
fn replay(stages: usize, slots: usize, in_place: bool) -> u128 {
    let (mut held, mut unvisited, mut cost) = (vec![None; slots], stages, 0);
    for step in schedule(stages, slots, in_place) {
        match step {
            Step::Advance(advance) => {
                let previous = advance.source.map(|slot| held[slot].unwrap());
                assert_eq!(previous, advance.stage.checked_sub(1));
                assert!(in_place || advance.source != Some(advance.target));
                held[advance.target] = Some(advance.stage);
                cost += 1;
            }
            Step::Visit(visit) => {
                unvisited -= 1;
                assert_eq!((visit.stage, held[visit.slot].take()), (unvisited, Some(unvisited)));
            }
        }
    }
    assert_eq!(unvisited, 0);
    cost
}

#[test]
fn schedules_are_valid_and_meet_the_recurrence() {
    const STAGES: usize = 200;
    for in_place in [false, true] {
        let mut fewer = vec![u128::from(u64::MAX); STAGES + 1];
        fewer[0] = 0;
        for slots in 1..=9 {
            let mut least = vec![u128::from(u64::MAX); STAGES + 1];
            for n in (0..=STAGES).filter(|&n| in_place || slots > 1 || n <= 1) {
                let splits = (1..=n).map(|c| c as u128 + fewer[n - c] + least[c - 1]);
                least[n] = splits.min().unwrap_or(0);
                assert_eq!(schedule(n, slots, in_place).cost(), least[n], "{n} in {slots}");
                assert_eq!(replay(n, slots, in_place), least[n], "{n} in {slots}");
            }
            fewer = least;
        }
    }
}

#[test]
fn costs_are_the_published_ones() {
    let figures = [(3, 36, 131), (486, 2864, 5242), (138, 10_000, 20_134), (1104, 10_000, 18_896)];
    let table = [(2, 14, 56), (3, 63, 308), (4, 203, 1092), (5, 539, 3066), (7, 2639, 15_972)];
    for (slots, stages, cost) in figures.into_iter().chain(table) {
        assert_eq!(schedule(stages, slots, false).cost(), cost);
        assert_eq!(replay(stages, slots, false), cost);
    }
}

#[test]
fn huge_schedules_have_exact_costs_and_start_at_once() {
    assert_eq!(schedule(10usize.pow(12), 64, false).cost(), 10_184_511_019_705);
    let most = isize::MAX as usize;
    let n = most as u128;
    assert_eq!(schedule(most, 1, true).cost(), n * (n + 1) / 2);
    assert_eq!(schedule(most, 2, false).cost(), (n + 1) * (n + 1) / 4);
    for slots in [2, 3, 64, 1 << 32, most - 1, usize::MAX] {
        assert!(schedule(most, slots, true).cost() <= schedule(most, slots, false).cost());
        assert_eq!(schedule(most, slots, false).into_iter().take(5).count(), 5);
    }
    assert!(matches!(Schedule::new(usize::MAX, 2), Err(Error::Overflow(_))));
}

#[test]
fn slots_for_is_the_least_that_will_do() {
    for in_place in [false, true] {
        for max_cost in (100..3000).step_by(37) {
            let slots = slots_for(100, max_cost, in_place).unwrap();
            assert!(schedule(100, slots, in_place).cost() <= max_cost);
            let least = if in_place { 1 } else { 2 };
            assert!(slots == least || schedule(100, slots - 1, in_place).cost() > max_cost);
        }
    }
    assert!(slots_for(100, 99, false).is_err());
}

#[test]
fn the_driver_visits_an_arena_in_reverse_within_its_stated_memory() {
    for slots in [2, 3, 50, 5000] {
        let ctx = context(Some(slots * Schedule::BYTES_PER_SLOT), 1);
        let mut reverse = Reverse::new(&ctx, schedule(3000, slots, false)).unwrap();
        let mut arena = vec![0; 2 * slots];
        for stage in (0..3000).rev() {
            let visit = reverse.next(|advance| {
                let (previous, next) = advance.split(&mut arena, 2);
                next.fill(previous.map_or(0, |previous| previous[1] + 1));
                Ok(())
            });
            let visit = visit.unwrap().unwrap();
            assert_eq!((visit.stage, arena[2 * visit.slot]), (stage, stage));
        }
        assert_eq!(reverse.next(|_| unreachable!()).unwrap(), None);
    }
}
