//! Whatever happens to a module's words, the outcome is an error or a well-formed function.

use super::{corpus, translate_main};

const MUTANTS_PER_SHADER: u64 = 1500;

#[test]
fn mutated_modules_give_an_error_or_well_formed_ir() {
    for original in [corpus::shaders(), corpus::newer_shaders()].concat() {
        let stage = original.stage;
        translate_main(&original.words, stage).unwrap().function.validate().unwrap();
        let mut accepted = 0;
        for seed in 0..MUTANTS_PER_SHADER {
            let words = corpus::mutate(&original.words, &mut fastrand::Rng::with_seed(seed));
            let check = || translate_main(&words, stage).map(|shader| shader.function.validate().unwrap());
            let outcome =
                std::panic::catch_unwind(check).unwrap_or_else(|_| panic!("{stage:?}, seed {seed}"));
            accepted += u64::from(outcome.is_ok());
        }
        assert!(
            (100..MUTANTS_PER_SHADER - 100).contains(&accepted),
            "{accepted} {stage:?} mutants were accepted"
        );
    }
}
