//! The 128-bit XXH3 of exactly 32 bytes, without a seed.
//!
//! It takes its input in registers. twox-hash reads it back from memory in a call, which took a
//! third of the time to decode IPv6. A test checks that the two agree.

const LEN: u64 = 32;
const PRIMES: [u64; 3] = [0x9e37_79b1_85eb_ca87, 0xc2b2_ae3d_27d4_eb4f, 0x85eb_ca77_c2b2_ae63];
/// The start of the default secret.
const SECRET: [[u64; 2]; 2] = [
    [0xbe4b_a423_396c_feb8, 0x1cad_21f7_2c81_017c],
    [0xdb97_9083_e96d_d4de, 0x1f67_b3b7_a4a4_4072],
];

/// `halves` hold the bytes as little-endian words.
#[inline(always)]
pub(super) fn of_32_bytes(halves: [[u64; 2]; 2]) -> u128 {
    let mixed = |at: usize| {
        let product =
            u128::from(halves[at][0] ^ SECRET[at][0]) * u128::from(halves[at][1] ^ SECRET[at][1]);
        product as u64 ^ (product >> 64) as u64
    };
    let sum = |at: usize| halves[at][0].wrapping_add(halves[at][1]);
    let (a, b) = (LEN.wrapping_mul(PRIMES[0]).wrapping_add(mixed(0)) ^ sum(1), mixed(1) ^ sum(0));
    let high = (a.wrapping_mul(PRIMES[0]))
        .wrapping_add(b.wrapping_mul(PRIMES[2]))
        .wrapping_add(LEN.wrapping_mul(PRIMES[1]));
    u128::from(avalanche(high).wrapping_neg()) << 64 | u128::from(avalanche(a.wrapping_add(b)))
}

#[inline(always)]
fn avalanche(value: u64) -> u64 {
    let value = (value ^ value >> 37).wrapping_mul(0x1656_6791_9e37_79f9);
    value ^ value >> 32
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use twox_hash::XxHash3_128;

    proptest! {
        #[test]
        fn it_agrees_with_twox_hash(halves in any::<[[u64; 2]; 2]>()) {
            let bytes: Vec<u8> = halves.as_flattened().iter().flat_map(|word| word.to_le_bytes()).collect();
            prop_assert_eq!(super::of_32_bytes(halves), XxHash3_128::oneshot(&bytes));
        }
    }
}
